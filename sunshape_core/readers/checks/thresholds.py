"""The thresholds of the checks on irradiance, by check, each with its unit and its reason.

"Assumed" means that no source or measurement is known for the number: its comment only says what it is for. A name
without a unit is a count or a ratio. Clearness is an irradiance over that on the same plane above the atmosphere.

References
----------
.. [1] Long and Dutton, BSRN Global Network recommended QC tests, V2.0. Cited below as BSRN.
"""

from typing import NamedTuple

import numpy as np

# ---- Shared by several checks ----

#: A record shows daylight if its DNI or GHI is above this, which lies clear of a sensor's offset at night. Assumed.
DAYLIGHT_W_M2 = 15.0
#: A weaker irradiance is too uncertain to enter a ratio. BSRN's limit for closure, and assumed for the other uses.
MIN_SIGNAL_W_M2 = 50.0
#: A weaker beam counts as none. Assumed.
NO_BEAM_W_M2 = 20.0
#: Below it, ratios of irradiances are less sure. BSRN's zenith angle of 75 degrees, and assumed for the units' check.
LOW_SUN_RAD = np.radians(15)


# ---- Flags of single records: record_flags.py ----


class UpperLimit(NamedTuple):
    """BSRN's form of a limit: ``factor * dni_extra * sin_elevation ** power + offset_w_m2``.

    The power is 1.2 for GHI and DHI, and 0.2 for DNI.
    """

    factor: float
    offset_w_m2: float


#: BSRN's lowest physically possible value of any component.
MIN_POSSIBLE_W_M2 = -4.0
#: BSRN's physically possible limits. That of DNI is the irradiance above the atmosphere itself.
POSSIBLE_GHI = UpperLimit(1.5, 100)
POSSIBLE_DHI = UpperLimit(0.95, 50)
#: BSRN's extremely rare limits.
RARE_DNI = UpperLimit(0.95, 10)
RARE_GHI = UpperLimit(1.2, 50)
RARE_DHI = UpperLimit(0.75, 30)
#: BSRN's allowed difference between GHI and the sum of its parts, over that sum, above and below `LOW_SUN_RAD`.
CLOSURE_TOLERANCE = 0.08
CLOSURE_TOLERANCE_LOW_SUN = 0.15
#: A sky so bright has a beam, so one without shows a tracker off the sun: two thirds of a clear sky's 0.8. Assumed.
TRACKER_OFF_CLEARNESS = 0.8 * 2 / 3
#: A lower sun may be behind the horizon, so the tracker is not judged. Assumed.
TRACKER_MIN_ELEVATION_RAD = np.radians(5)
#: A value is stuck if it repeats for this long and in this many records; real skies change sooner. Assumed.
STUCK_HOURS = 1
STUCK_RECORDS = 6
#: Lower values repeat in sound records, at night and under cloud. Assumed.
STUCK_MIN_W_M2 = 20.0


# ---- The clock's offset on one day: clock.py ----


class ClockSignal(NamedTuple):
    """How far to trust a quantity that follows the sine of the sun's elevation within a day."""

    #: A day is left out if the residuals of its fit are worth a larger shift in time, as under broken cloud.
    max_residual_minutes: float
    #: A day is left out unless the fitted amplitude, over that of the sine itself, lies in this range.
    amplitude_range: tuple[float, float]
    #: The days' offsets are taken to scatter at least so much, however well a few of them agree.
    min_scatter_minutes: float
    #: The error that no number of days averages out.
    systematic_error_minutes: float
    #: Fewer days may all be one freak of the weather.
    min_days: int


#: (GHI - DHI) / DNI is the sine itself under any sky with a beam, so it is the sharpest. The numbers are assumed.
CLOSURE_SIGNAL = ClockSignal(8, (0.8, 1.25), 2, 1, 2)
#: A clear day's GHI is about the sine times 700 to 1600 W/m2. The numbers are assumed.
GHI_SIGNAL = ClockSignal(8, (700, 1600), 4, 1.5, 3)
#: A clear day's DNI gives the sine only through a model, and haze that changes looks like an offset. In shifted real
#: records it found the offset within 11 minutes, and GHI within 4. The numbers are assumed.
DNI_SIGNAL = ClockSignal(15, (0.3, 4), 12, 6, 6)
#: Closure divides by DNI, so a record needs this much. Assumed.
CLOCK_MIN_DNI_W_M2 = 100.0
#: Near the horizon GHI no longer follows the sine, so a record needs this much. Assumed.
CLOCK_MIN_GHI_W_M2 = 60.0
#: Denser records are thinned to this step, to save time. Assumed.
CLOCK_SAMPLE_STEP = np.timedelta64(5, "m")
#: Twice the three unknowns of a day's fit, so that its residuals mean something. Assumed.
MIN_RECORDS_PER_DAY = 6
#: Of a day's normal equations. Below it, the records span too little of the day to fix the phase. Assumed.
MIN_FIT_DETERMINANT = 2e-4
#: The mean sine of the records' hour angle from the fitted noon. Beyond it they lie mostly on one side of noon,
#: where a change of the sky looks like an offset. Assumed.
MAX_DAY_ASYMMETRY = 0.25


# ---- The clock's offset over days and months: clock.py ----

#: A smaller offset is neither named nor corrected. Assumed, between two measured figures: with GHI, the offsets of
#: shifted real records were found within 4 minutes, and an offset of 15 minutes adds a sixth to the CSR.
TOLERATED_MINUTES = 5.0
#: An offset must also exceed so many standard errors. Assumed, as is customary.
MIN_STANDARD_ERRORS = 3.0
#: The scatter is taken as so many times larger where a signal has fewer days than its `min_days`. Assumed.
FEW_DAYS_SCATTER_FACTOR = 3
#: Time zones, and the steps of most loggers, are multiples of this.
USUAL_OFFSET_STEP_MINUTES = 15
#: An offset so near such a multiple, or within its standard error of one, is taken to be it. Assumed.
USUAL_OFFSET_WITHIN_MINUTES = TOLERATED_MINUTES / 2
#: Single days can show a change of the clock that is larger than this. Assumed.
MIN_DAILY_CHANGE_MINUTES = 12.0
#: A larger change between two months is a jump on one day, and a smaller one a drift. Assumed.
MIN_JUMP_MINUTES = 20.0
#: So many days are needed to compare two explanations: closure with GHI, or solar time with a steady clock. Assumed.
MIN_DAYS_TO_COMPARE = 10
#: If closure and GHI differ by more, a component was derived by the wrong clock, and GHI alone counts. Assumed.
MAX_SIGNAL_DISAGREEMENT_MINUTES = 2 * TOLERATED_MINUTES
#: The days' spread is this quantile of their distances from the median, so that a few odd days do not count. Assumed.
SPREAD_QUANTILE = 0.75
#: Stamps are in true solar time if taking off the equation of time leaves at most this share of the spread. Assumed.
SOLAR_TIME_SPREAD_SHARE = 0.6
#: Over days in which the equation of time varies by less, a drifting clock would pass for solar time. Assumed.
MIN_EQUATION_SPREAD_MINUTES = 3.0
#: An hour's mean has no light with the sun so low at its middle: the sun climbs at most 7.5 degrees in half an hour,
#: and night begins at `NIGHT_ELEVATION_RAD`.
DARK_HOUR_ELEVATION_RAD = np.radians(-9)
#: An offset is dropped if correcting it would move more records with daylight than this into such darkness. Assumed.
MAX_RECORDS_MOVED_INTO_NIGHT = 2


# ---- The cause of an offset, and its correction: clock_causes.py, irradiance.py, cell_sample.py ----

#: A cause explains an offset if it predicts it within this. Assumed.
CAUSE_WITHIN_MINUTES = 6.0
#: A large offset, often from a day or two, is measured less well, and needs only this looser match. Assumed.
LARGE_OFFSET_MINUTES = 120.0
LARGE_CAUSE_WITHIN_MINUTES = 15.0
#: Labels lie half a record apart, so one must also match within this share of a record. Assumed.
LABEL_WITHIN_STEPS = 1 / 6
#: But no match needs to be closer than this, since offsets are measured no better. Assumed.
LABEL_WITHIN_MINUTES = 2.0
#: A modelled series with a larger offset is not corrected unasked if a longitude of the other sign explains it.
#: Below it the two places are within 15 degrees of each other. Assumed.
NEAR_GREENWICH_MINUTES = 60.0
#: Of the records that a correction drops as overlapping, the note counts the brighter ones. Assumed.
OVERLAP_COUNTED_FROM_W_M2 = 5.0
#: A grid's offsets are rounded to this, so that all its tiles report the same. Assumed.
GRID_ROUNDING_MINUTES = 5


# ---- The beam's plane: beam.py ----

#: A low sun, from 6 to 24 degrees. DNI and the horizontal beam differ most there, and lower still the horizon gets
#: in the way. Assumed.
LOW_SIN_ELEVATION = (0.1, 0.4)
#: A middling sun, from 20 to 33 degrees, against which the high sun's beam is held. Assumed.
MIDDLE_SIN_ELEVATION = (0.35, 0.55)
#: A high sun, above 44 degrees, under which the two beams are too alike to tell apart. Assumed.
HIGH_SIN_ELEVATION = 0.7
#: GHI and DHI tell the two apart under a somewhat higher sun, up to 53 degrees. Assumed.
CLOSURE_MAX_SIN_ELEVATION = 0.8
#: The highest sun is also above this share of the series' largest sine. Assumed.
HIGHEST_SUN_SHARE = 0.9
#: Fewer records decide nothing about the beam. Assumed.
BEAM_MIN_RECORDS = 5
#: A smaller share of the records may be outliers, and proves nothing. Assumed.
OUTLIER_SHARE = 0.03
#: Closure decides the plane if the error with one is so many times that with the other. Assumed.
CLOSURE_ERROR_RATIO = 3.0
#: A horizontal beam cannot exceed GHI. This factor and offset in W/m2 allow for instruments' errors. Assumed.
GHI_MARGIN = (1.05, 5.0)
#: A record is sunny if its beam exceeds this share of the most that a horizontal plane can get. Assumed.
SUNNY_BEAM_SHARE = 0.4
#: With GHI, a record speaks for a horizontal beam if GHI's clearness and the beam's share of GHI exceed these.
#: Under such a sky and a low sun, DNI would be larger than GHI. Assumed.
SUNNY_CLEARNESS = 0.45
SUNNY_SHARE_OF_GHI = 0.5
#: So many sunny hours of low sun show a horizontal beam. Without GHI it takes more, as haze looks alike. Assumed.
HORIZONTAL_MIN_HOURS = 3
HORIZONTAL_MIN_HOURS_WITHOUT_GHI = 20
#: This quantile of a beam stands for its value under a clear sky. Assumed.
CLEAR_BEAM_QUANTILE = 0.95
#: A horizontal beam, once converted, gives at least this DNI under a clear, high sun; a hazy site's DNI does not.
#: Assumed.
MIN_CLEAR_DNI_W_M2 = 750.0
#: It also gives this share of the middling sun's DNI. The share is below 1 since summer's high sun shines through
#: more haze than winter's middling one. Assumed.
MIN_HIGH_TO_MIDDLE_DNI = 0.93
#: A beam of unknown plane gets a note if it exceeds this clearness, taken as horizontal, for so many hours. With
#: less sunshine the plane hardly matters. Assumed.
DOUBT_CLEARNESS = 0.3
DOUBT_MIN_HOURS = 3


# ---- Faults that are judged day by day: days.py, swaps.py, sensors.py ----

#: Under a lower sun, shade and a pyranometer's cosine error get in the way. Assumed.
FAULT_MIN_ELEVATION_RAD = np.radians(10)
#: Less than this says nothing of a day. Assumed.
DAY_MIN_HOURS = 1 - 1e-9
#: A fault may have begun so long before the first day that shows it, if the days between show nothing. Assumed.
SPELL_MARGIN = np.timedelta64(7, "D")
#: A part exceeds its whole only if it does so by this factor and offset in W/m2. Assumed.
SWAP_MARGIN = (1.2, 20.0)
#: Another order of the columns explains a day if it leaves at most this share of its impossible hours. Assumed.
SWAP_LEFT_SHARE = 0.2
#: A swap takes so many days, unless the record has fewer. Assumed.
SWAP_MIN_DAYS = 3
#: A sensor is dead if a day's readings span less, over so many hours of high sun. The darkest day of 22 real
#: station-years reached 14 W/m2.
DEAD_RANGE_W_M2 = 5.0
DEAD_MIN_HOURS = 3
#: Without a pyranometer, DNI has to stay flat for longer than an overcast spell. Assumed.
DEAD_BEAM_MIN_DAYS = 20
#: Small values are in another unit, and no noise, if they correlate so well with the hour angle. Assumed.
DAILY_CYCLE_CORRELATION = 0.3
#: The sun shines if GHI's clearness exceeds this, or the beam on a horizontal plane does so in W/m2. The pyrheliometer
#: misses it if it gets less than this share, for so many hours of a day. These were chosen among 21 sets, so that
#: bright overcast above snow does not meet them at seven SURFRAD stations.
SUNLIT_CLEARNESS = 0.65
SUNLIT_BEAM_W_M2 = 100.0
MISSED_BEAM_SHARE = 0.1
OFF_SUN_MIN_HOURS = 3 - 1e-9
#: The sensor of DHI is unshaded if it reads this share of GHI in sunshine. Assumed.
UNSHADED_SHARE = 0.9


# ---- A soiled pyrheliometer: soiling.py ----

#: A spell is a run of at least so many sunny days whose DNI falls short by more than this. Assumed.
SOILED_FROM = 0.015
SOILED_MIN_DAYS = 3
#: Sound stations' daily closure is within this, but for a few days: Qiqihar, Lyngby, Payerne, De Aar, Graaff-Reinet.
CLOSURE_ERROR = 0.03
#: A spell counts if its days' shortfalls beyond that add up to this, as five days at 5 % do. Assumed.
SOILED_MIN_SHORTFALL = 0.1
#: A day counts if its records' closure scatters by less than this about the day's. Assumed.
SOILED_MAX_SCATTER = 0.04
#: This quantile of a station's days is taken as clean. Assumed.
CLEAN_DAYS_QUANTILE = 0.75
#: A larger loss may be a pyrheliometer's aim, which is not the same all day, and is not corrected. Assumed.
SOILING_CORRECTED_UP_TO = 0.2
#: A clear sky's broadband depth grows with about this power of the air mass. Meinel's formula has 0.678.
AIR_MASS_POWER = 0.72
#: A half-day gives a Langley plot if that power varies so much, the logarithm's residuals are so small, and the beam
#: has this mean clearness. Assumed.
LANGLEY_MIN_VARIANCE = 0.1
LANGLEY_MAX_RESIDUAL = 0.02
LANGLEY_MIN_CLEARNESS = 0.15
#: The usual intercept in 22 real station-years, and a loss that their running medians stay under.
CLEAN_LANGLEY_INTERCEPT = 0.95
LANGLEY_SOILED_FROM = 0.13


# ---- A shaded horizon: horizon.py ----

#: A lower horizon hides little energy. Long records blur it, so this share of the angle that the sun climbs in one is
#: added. Assumed.
HORIZON_MIN_DEG = 7.0
HORIZON_MIN_STEPS = 0.5
#: A beam that appears below this shows an open horizon. Assumed.
HORIZON_OPEN_DEG = 6.0
#: It takes so many days on which the beam appears within this angle of the day before. Assumed.
HORIZON_MIN_DAYS = 5
HORIZON_WITHIN_DEG = 2.0
#: Among cloudy days, those count whose beam appears as low as on any within so many days. It takes more of them, and
#: this share of the days on which it appears at once. Assumed.
HORIZON_FLOOR_DAYS = 7
HORIZON_FLOOR_MIN_DAYS = 7
HORIZON_FLOOR_SHARE = 1 / 3
#: The lack of a weaker beam may be haze. Assumed.
HORIZON_MIN_BEAM_W_M2 = 150.0
#: A record is clear with this share of the beam that it would have in the open, and dark with the rest. Assumed.
CLEAR_BEAM_SHARE = 0.75


# ---- Daylight at night: month_faults.py ----

#: Night is a sun below this all through a record, which allows for refraction and early twilight. Assumed.
NIGHT_ELEVATION_RAD = np.radians(-1.5)
#: A month is rejected if this share of its records with daylight lies at night. Over a year at eight stations, sound
#: records have none, an hour's shift gives 1 to 5 %, and half an hour's up to 1.5 %.
NIGHT_SHARE = 0.01
#: A tile's year is kept or rejected whole: rejected if more than this share of its months would be, and otherwise kept
#: with a note. Assumed.
TILE_FAULTY_MONTHS_SHARE = 0.25
#: A share above this gets a note, since sound records have none. Assumed.
DOUBTFUL_NIGHT_SHARE = 0.0005
#: Fewer records, at night or too bright, reject no month and get no note. Assumed.
FAULT_MIN_RECORDS = 3
#: A month is judged by an even sample of at most so many records, to bound the time and memory. Assumed.
MAX_RECORDS_PER_MONTH = 1500
#: A shift, or the other hemisphere, explains the fault if it leaves at most this share of the light at night. Assumed.
EXPLAINED_NIGHT_SHARE = 0.2
#: Shifts whose shares at night are within this of the best are as good, and their mean is reported. Assumed.
EQUAL_NIGHT_SHARE = 0.002
#: That shift is rounded to half an hour, so a longitude of the other sign needs to match only within this. Assumed.
MIRROR_WITHIN_HOURS = 0.6


# ---- Wrong units, judged above `LOW_SUN_RAD`: month_faults.py ----

#: A month's unit is too large if this share of its DNI or GHI is above the physically possible clearness. Assumed.
TOO_BRIGHT_SHARE = 0.2
#: A month's largest value lies in this range if it is in kW/m2. Assumed.
KILOWATT_PEAK_RANGE = (0.02, 2.0)
#: It takes so many hours of daytime records to say so. Assumed.
KILOWATT_MIN_HOURS = 1
#: Without GHI it also takes this median clearness of DNI, since an overcast spell has a DNI near 0 too. Assumed.
KILOWATT_MIN_CLEARNESS = 1e-4
#: DNI alone is in kW/m2 if GHI's clearness exceeds this for so many hours, while that of DNI stays in the range
#: below. Assumed.
BRIGHT_SKY_CLEARNESS = 0.6
BRIGHT_SKY_MIN_HOURS = 3
#: The least median and the largest value: a thousandth of a sunny sky's, but not the 0 of a stopped tracker. Assumed.
KILOWATT_DNI_CLEARNESS_RANGE = (3e-4, 1.5e-3)
#: So many hours hold a bright spell in any climate. A month that never reaches this clearness in them is taken to
#: hold energies, such as Wh/m2 in a quarter of an hour. Assumed.
SURELY_BRIGHT_HOURS = 60.0
BRIGHT_SPELL_CLEARNESS = 0.33
#: So many hours hold a clear spell in any climate, which this quantile of the clearness stands for. Assumed.
SURELY_CLEAR_HOURS = 500.0
CLEAR_SPELL_QUANTILE = 0.995
#: A series holds energies if its clear spells lie in this range of clearness. Below it lies kW/m2. Assumed.
ENERGY_CLEARNESS_RANGE = (0.01, 0.5)
