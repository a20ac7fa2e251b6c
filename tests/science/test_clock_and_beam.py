"""The checks of the clock, the place, the units and the beam's plane, on simulated skies with known mistakes."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import sunshape_core as core
from helpers import STATION
from sky_helpers import changing_sky, solar_position, stamps
from sunshape_core.catalog.sources import Station
from sunshape_core.quality import Quality
from sunshape_core.readers.checks.beam import Beam, normal_from_horizontal
from sunshape_core.readers.checks.clock import measure_clock
from sunshape_core.readers.checks.clock_causes import Stated, remedies

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ARIZONA = STATION | {"latitude": 33.0, "longitude": -112.0}
NIGHT = "falls at night"


@cache
def sky(first_day="2021-04-01", days=30, minutes=30):
    return changing_sky(stamps(first_day, days, minutes) + pd.Timedelta("7h"), 1, ARIZONA)


def late(table, minutes):
    return table.set_axis(table.index + pd.to_timedelta(minutes, "min")).sort_index()


def clock_of(table):
    components = table.reindex(columns=["dni", "ghi", "dhi"]).to_numpy().T
    return measure_clock(table.index.values, *components, ARIZONA["latitude"], ARIZONA["longitude"])


def rejected_records(records):
    return records["quality"] & int(Quality.WRONG_COURSE) > 0


@pytest.fixture
def checked(tmp_path):
    """The records as `read` gives them, and all that it says."""

    def read(table, **keys):
        table.rename_axis("time").to_csv(tmp_path / "sky.csv", float_format="%.6g")
        keys = {"latitude": 33.0, "longitude": -112.0, "timezone": "UTC", "label": "middle"} | keys
        records, metadata = core.read(tmp_path / "sky.csv", **keys)
        return records.tz_localize(None), " ".join(metadata["notes"])

    return read


@pytest.mark.parametrize(
    ("minutes", "named"), [(0, 0), (4, 0), (-6, -6), (13, 15), (18, 18), (-37, -37), (44, 45), (420, 420), (-690, -690)]
)
def test_closure_shows_an_offset_above_five_minutes_and_a_quarter_hour_is_named_as_such(minutes, named):
    clock = clock_of(late(sky(days=12), minutes))
    assert clock.measured and set(clock.by_record) == {named} and not clock.spells and not clock.solar_time


@pytest.mark.parametrize(
    ("components", "days", "error_minutes"),
    [
        # The scatter of a day over the root of their number, and what no number averages out.
        (["ghi"], 3, np.hypot(4 / 3**0.5, 1.5)),
        (["dni"], 6, np.hypot(12 / 6**0.5, 6)),
        (["dni"], 9, np.hypot(12 / 9**0.5, 6)),
        # Too few days are three times less sure.
        (["dni", "ghi", "dhi"], 1, np.hypot(3 * 2, 1)),
        (["ghi"], 2, np.hypot(3 * 4 / 2**0.5, 1.5)),
        (["dni"], 5, np.hypot(3 * 12 / 5**0.5, 6)),
    ],
)
def test_an_offset_counts_from_three_standard_errors_on(components, days, error_minutes):
    sure, unsure = (clock_of(late(cloudless(days)[components], round(times * error_minutes))) for times in (3.2, 2.8))
    assert sure.by_record.all() and unsure.measured and not unsure.by_record.any()


@cache
def cloudless(days, minutes=30):
    """By Meinel's formula."""
    time = stamps("2021-04-01", days, minutes) + pd.Timedelta("7h")
    sine = np.sin(np.radians(solar_position(time, ARIZONA)["elevation"])).clip(1e-9)
    dni = 1353 * 0.7 ** (sine**-0.678)
    return pd.DataFrame({"dni": dni, "ghi": (dni + 100) * sine, "dhi": 100 * sine}).round(1)


@pytest.mark.parametrize(("factor", "measured"), [(0.55, False), (0.65, True), (1.3, True), (1.4, False)])
def test_ghi_shows_the_clock_only_with_a_clear_skys_brightness(factor, measured):
    assert clock_of(cloudless(4)[["ghi"]] * factor).measured == measured


@pytest.mark.parametrize(("factor", "measured"), [(0.75, False), (0.85, True), (1.2, True), (1.3, False)])
def test_closure_shows_it_only_where_the_components_nearly_add_up(factor, measured):
    dim = cloudless(4) * 0.4
    assert clock_of(dim.assign(dni=dim["dni"] / factor)).measured == measured


@pytest.mark.parametrize(("components", "brightness"), [(["ghi"], 1), (["dni", "ghi", "dhi"], 0.4)])
@pytest.mark.parametrize(("step", "measured"), [(6, True), (10, False)])
def test_a_ragged_day_shows_nothing(components, brightness, step, measured):
    """Each value is that of a sun so many minutes early or late, in turn."""
    fine = cloudless(3, 1) * brightness
    rows = np.arange(20, len(fine) - 20, 10)
    ragged = fine.iloc[rows + step * (-1) ** np.arange(len(rows))].set_axis(fine.index[rows])[components]
    assert clock_of(ragged).measured == measured


@pytest.mark.parametrize(
    ("hours", "measured"), [((15, 23), True), ((13, 19), False), ((19, 23), False), ((18, 20), False)]
)
def test_a_day_needs_records_on_both_sides_of_noon(hours, measured):
    """The place's noon is near 19:30 UTC, and a fit to one side alone could not tell the clock from the haze."""
    part = cloudless(4).between_time(*(f"{hour}:00" for hour in hours))
    assert clock_of(part[["ghi"]]).measured == measured


@pytest.mark.parametrize(("days", "minutes", "named"), [(12, 13, 15), (12, 8, 0), (8, 30, 0)])
def test_ten_clear_days_overrule_a_closure_that_was_derived_by_the_wrong_clock(days, minutes, named):
    shifted = late(cloudless(days), minutes)
    sine = np.sin(np.radians(solar_position(shifted.index, ARIZONA)["elevation"]))
    assert set(clock_of(shifted.assign(dhi=shifted["ghi"] - shifted["dni"] * sine)).by_record) == {named}


@pytest.mark.parametrize(("change", "minutes"), [("2021-04-21", 60), ("2021-05-01", 60), ("2021-05-09", -25)])
def test_a_step_of_the_clock_is_placed_on_its_day(change, minutes):
    table = cloudless(60)
    truth = minutes * (table.index > f"{change} 07:00")
    clock, lit = clock_of(late(table, truth)), table["dni"].to_numpy() > 0
    assert clock.by_month.tolist() == [0, minutes] and not clock.spells and (clock.by_record == truth)[lit].all()


@pytest.mark.parametrize(("step", "levels"), [(4, [25, 25]), (7, [27, 20])])
def test_months_that_agree_share_one_offset(step, levels):
    table = sky(days=60)
    assert clock_of(late(table, 27 - step * (table.index > "2021-05-01 07:00"))).by_month.tolist() == levels


def test_a_small_step_that_runs_with_the_equation_of_time_is_no_solar_time():
    table = sky(days=60)
    clock = clock_of(late(table, 20 + 7 * (table.index > "2021-05-01 07:00")))
    assert clock.by_month.tolist() == [20, 27] and not clock.solar_time


@pytest.mark.parametrize(("days", "minutes", "found"), [(2, 14, True), (4, -40, True), (1, 40, False), (4, 10, False)])
def test_a_spell_of_two_days_is_found(days, minutes, found):
    first = np.datetime64("2021-04-10")
    day = (cloudless(30).index - pd.Timedelta("7h")).values.astype("datetime64[D]")
    during = (day >= first) & (day < first + np.timedelta64(days, "D"))
    clock = clock_of(late(cloudless(30), minutes * during))
    assert clock.spells == ((first, first + np.timedelta64(days - 1, "D"), 15 if minutes == 14 else minutes),) * found
    assert clock.by_record[during & (cloudless(30)["dni"] > 0)].all() == found and not clock.by_month.any()


def test_true_solar_time_is_recognised_and_corrected(checked):
    table = sky("2021-09-01", 60)
    equation = solar_position(table.index)["equation_of_time"].to_numpy().round()
    clock = clock_of(late(table, equation + 30))
    assert clock.solar_time and (clock.by_record - equation)[table["dni"] > 0] == pytest.approx(30, abs=1)
    assert clock.by_month.tolist() == [35, 44]
    assert "from 35 minutes late to 44 minutes late, with the season" in checked(late(table, equation + 30))[1]


@pytest.mark.parametrize(
    ("minutes", "keys", "words"),
    [
        (30, {}, "30 minutes late, which biases the CSR. The likely cause is the label; set `label: end`, or else"),
        (-30, {}, "the label; set `label: start`, or else `clock_offset_minutes: -30`"),
        (25, {}, "set `label: end`"),
        (22, {}, "the clock itself, or a longitude that is 5.5 degrees off; set `clock_offset_minutes: 22`"),
        (32, {"clock_offset_minutes": 10}, "22 minutes late.* set `clock_offset_minutes: 32`"),
        (-30, {"label": "end"}, "the label; set `label: start`"),
        (30, {"label": "start"}, "the label; set `label: end`"),
        (0, {"label": "start"}, "the label; set `label: middle`"),
        (60, {}, "the time zone, or daylight saving; set `timezone: '\\+01:00'`"),
        (-420, {}, "420 minutes early. The likely cause is the time zone; set `timezone: '-07:00'`"),
        (-210, {"timezone": "-02:00"}, "90 minutes early.* the time zone; set `timezone: '-03:30'`"),
        (-780, {"timezone": "-08:00"}, "set `timezone: '\\+11:00'`"),
        (
            0,
            {"longitude": 112},
            "the sign of the longitude \\(east is positive\\); give it a station with `longitude: -112`",
        ),
    ],
)
def test_the_likely_cause_of_an_offset_is_named(checked, minutes, keys, words):
    assert pd.Series(checked(late(sky(days=12, minutes=60), minutes), **keys)[1]).str.contains(words).item()


@pytest.mark.parametrize(
    ("summer_minutes", "keys", "words"),
    [
        (60, {}, "60 minutes late in 2021-04 to 2021-05.* is daylight saving; set 'timezone' to the zone's name"),
        (53, {}, "a clock that was set differently in those months; set `clock_offset_minutes: auto`"),
        (0, {"timezone": "Europe/London"}, "daylight saving that the stamps do not keep; set `timezone: '\\+00:00'`"),
    ],
)
def test_daylight_saving_is_named(checked, summer_minutes, keys, words):
    table = sky("2021-03-01", 92, 60).query("dni > 0")
    table = late(table, summer_minutes * (table.index > "2021-04-01 07:00"))
    table = table[(table.index < "2021-03-28") | (table.index > "2021-03-28 06:00")]
    assert pd.Series(checked(table, **keys)[1]).str.contains(words).item()


def test_a_spell_is_named_as_a_clock_that_was_set_differently(checked):
    table = cloudless(30)
    notes = checked(late(table, 20 * (table.index.day // 4 == 3)))[1]
    assert "20 minutes late from about 2021-04-1" in notes and "set differently on those days" in notes


def test_half_a_record_is_put_down_to_the_label_where_the_format_fixes_it():
    clock, stated = clock_of(late(cloudless(4), 30)), Stated(Station(**ARIZONA), step_minutes=60)
    assert "stamps at another place in their records" in remedies(clock, stated)


def test_a_corrected_clock_gives_the_true_times(checked):
    records, notes = checked(late(sky(days=12), 120), clock_offset_minutes="auto")
    assert records.index.equals(sky(days=12).index) and "were 120 minutes late and are corrected" in notes
    assert not rejected_records(records).any()


@cache
def overcast(first_day="2021-06-01", days=8, minutes=10):
    """Too ragged to show its clock, but for its daylight."""
    table = sky(first_day, days, minutes)[["ghi"]]
    return (table * np.random.RandomState(0).uniform(0.2, 1, table.shape)).assign(dni=0.0, dhi=np.nan)


@pytest.mark.parametrize(
    ("minutes", "keys", "words"),
    [
        (180, {}, "as if their stamps were about 180 minutes late; check .* `clock_offset_minutes: 180`"),
        (-90, {}, "as if their stamps were about 90 minutes early; check .* `clock_offset_minutes: -90`"),
        (0, {"longitude": 112}, "the sign of the longitude seems wrong"),
        (60, {"longitude": 112}, "check the time zone and the longitude"),
        (0, {"latitude": -33}, "the sign of the latitude seems wrong"),
    ],
)
def test_daylight_at_night_rejects_a_month_and_says_why(checked, minutes, keys, words):
    table, place = late(overcast(), minutes), ARIZONA | keys
    records, notes = checked(table, **keys)
    assert rejected_records(records).all() and pd.Series(notes).str.contains(words).item()
    lit = table.index[table["ghi"] > 15]
    highest = np.maximum(
        *(solar_position(lit + pd.Timedelta(minutes=side), place)["elevation"].values for side in (-5, 5))
    )
    assert f"{np.mean(highest < -1.5):.0%} of their daylight" in notes


@pytest.mark.parametrize(
    ("count", "w_m2", "doubted", "rejected"),
    [(2, 16, False, False), (3, 16, True, False), (8, 14, False, False), (5, 16, True, False), (8, 16, True, True)],
)
def test_three_lit_records_at_night_raise_a_doubt_and_one_in_a_hundred_rejects(checked, count, w_m2, doubted, rejected):
    table = overcast().between_time("11:00", "00:00").copy()
    table.loc[table.between_time("11:50", "12:00").index[:count], "ghi"] = w_m2
    records, notes = checked(table)
    assert (NIGHT in notes, rejected_records(records).any()) == (doubted, rejected)


@pytest.mark.parametrize(
    ("days", "factors", "words"),
    [
        (2, {"dni": 1e-3, "ghi": 1e-3}, "no irradiance exceeds 0.92; its units seem to be kW/m2"),
        (2, {"dni": 1e-3}, "its units seem to be kW/m2"),
        (2, {"dni": 2.5e-3}, None),
        (2, {"dni": 1e-3, "ghi": 1}, "DNI stays near 1 under a bright sky"),
        (2, {"dni": 2.5e-3, "ghi": 1}, None),
        (2, {"dni": 1e-3, "ghi": 0.7}, None),
        (2, {"dni": 1.6}, "DNI exceeds the sun's own irradiance"),
        (2, {"dni": 1.4}, None),
        (2, {"dni": 1, "ghi": 2.1}, "GHI exceeds the sun's own irradiance"),
        (2, {"dni": 1, "ghi": 1.9}, None),
        (7, {"dni": 0.4, "ghi": 0.4}, "its units seem to be an energy"),
        (7, {"dni": 0.47, "ghi": 0.47}, None),
        (5, {"dni": 0.4, "ghi": 0.4}, None),
        (52, {"dni": 0.6, "ghi": 0.6}, "no sky has over 47% of the sun's light"),
        (52, {"dni": 0.7, "ghi": 0.7}, None),
        (44, {"dni": 0.6, "ghi": 0.6}, None),
    ],
)
def test_a_wrong_unit_is_told_from_dull_weather(checked, days, factors, words):
    records, notes = checked(cloudless(days)[list(factors)] * pd.Series(factors), beam="normal")
    assert rejected_records(records).any() == bool(words) and (words or "") in notes


def plane_of(table, **columns):
    sine = np.sin(np.radians(solar_position(table.index, ARIZONA)["elevation"].to_numpy()))
    values = table.assign(**columns).reindex(columns=["dni", "ghi", "dhi"]).to_numpy().T
    return Beam(*values, sine, np.full(len(sine), 1361.0), np.full(len(sine), 1 / 6)).plane()


@pytest.mark.parametrize(
    ("components", "days", "horizontal"),
    [(["dni", "ghi", "dhi"], 1, "horizontal"), (["dni", "ghi"], 2, "horizontal"), (["dni", "ghi"], 1, None),
     (["dni"], 14, "horizontal"), (["dni"], 10, None)],
)  # fmt: skip
def test_the_fewer_the_components_the_more_sunshine_it_takes_to_show_a_horizontal_beam(components, days, horizontal):
    table = cloudless(days, 10)
    assert plane_of(table[components]) == "normal"
    assert plane_of(table[components], dni=table["ghi"] - table["dhi"]) == horizontal


@pytest.mark.parametrize(("power", "plane"), [(0.2, "normal"), (0.28, None), (0.72, None), (0.8, "horizontal")])
def test_one_plane_must_close_three_times_better_than_the_other(power, plane):
    """A beam between the two, under a sky so bright that no other test speaks."""
    sine = np.linspace(0.45, 0.75, 9)
    beam = Beam(200 * sine**power, 200 * sine + 600, 600 + 0 * sine, sine, 1361 + 0 * sine, 1 + 0 * sine)
    assert beam.plane() == plane


@pytest.mark.parametrize(
    ("count", "sine", "dni", "told"),
    [(5, 0.11, 500, True), (4, 0.11, 500, False), (5, 0.09, 500, False), (5, 0.79, 51, True), (5, 0.81, 51, False),
     (5, 0.6, 49, False), (5, 0.3, 70, True), (5, 0.3, 63, False)],
)  # fmt: skip
def test_closure_needs_five_records_with_a_beam_and_a_middling_sun(count, sine, dni, told):
    ones = np.ones(count)
    beam = Beam(dni * ones, (dni * sine + 600) * ones, 600 * ones, sine * ones, 1361 * ones, ones / 60)
    assert (beam.plane() == "normal") == told


@pytest.mark.parametrize(
    ("strays", "dni", "plane"), [(4, 222, "normal"), (2, 222, "horizontal"), (4, 214, "horizontal")]
)
def test_a_beam_is_normal_if_three_in_a_hundred_exceed_what_the_ground_can_get(strays, dni, plane):
    ones = np.ones(100)
    values = np.where(np.arange(100) < strays, dni, 110.0)
    assert Beam(values, 205 * ones, np.nan * ones, 0.3 * ones, 1361 * ones, ones).plane() == plane


@pytest.mark.parametrize(
    ("high_dni", "middle_dni", "plane"),
    [(760, 760, "horizontal"), (740, 740, None), (850, 900, "horizontal"), (820, 900, None)],
)
def test_a_beam_alone_is_horizontal_if_it_would_then_be_a_clear_skys_dni(high_dni, middle_dni, plane):
    sine = np.repeat([0.2, 0.45, 0.58, 0.75, 0.9], [21, 5, 5, 5, 5])
    dni = np.repeat([600, middle_dni, 1100, 500, high_dni], [21, 5, 5, 5, 5])
    assert Beam(dni * sine, np.nan * sine, np.nan * sine, sine, 1361 + 0 * sine, 1 + 0 * sine).plane() == plane


def test_a_horizontal_beam_becomes_the_true_dni(checked):
    table = sky(days=3)
    records, notes = checked(table.assign(dni=table["ghi"] - table["dhi"]))
    high = solar_position(table.index, ARIZONA)["elevation"] > 5
    assert records["dni"][high].values == pytest.approx(table["dni"][high], rel=0.002, abs=2)
    assert "converted to DNI" in notes
    near_horizon = normal_from_horizontal(np.array([10.0, 10, -3]), np.array([0.01, -0.1, 0.5]))
    assert near_horizon == pytest.approx([10 / np.sin(np.radians(3)), 0, 0])


@pytest.mark.parametrize(("flat_months", "converted"), [((4, 5), (4, 5)), ((5, 6), (5, 6)), ((5,), ())])
def test_without_dhi_it_takes_two_horizontal_months_in_a_row(checked, flat_months, converted):
    table = sky(days=90, minutes=60)
    flat = table.assign(dni=table["dni"].mask(table.index.month.isin(flat_months), table["ghi"] - table["dhi"]))
    records, notes = checked(flat[["dni", "ghi"]])
    assert set(table.index[abs(records["dni"] - flat["dni"]) > 1].month) == set(converted)
    assert ("seems to be horizontal in 2021-05" in notes) == (not converted)


@pytest.mark.parametrize(("hours", "w_m2", "doubted"), [(3, 420, True), (2, 420, False), (3, 400, False)])
def test_three_sunny_hours_that_show_no_plane_raise_a_doubt(hours, w_m2, doubted):
    ones = np.ones(hours)
    assert Beam(w_m2 * ones, np.nan * ones, np.nan * ones, ones, 1361 * ones, ones).is_in_doubt() == doubted
