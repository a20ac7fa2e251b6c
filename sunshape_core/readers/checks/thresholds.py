"""The thresholds of the checks on irradiance, by check, each with its unit and its reason."""

#: A modelled series with a larger offset is not corrected unasked if a longitude of the other sign explains it.
#: Below it the two places are within 15 degrees of each other. Assumed.
NEAR_GREENWICH_MINUTES = 60.0
#: Of the records that a correction drops as overlapping, the note counts the brighter ones. Assumed.
OVERLAP_COUNTED_FROM_W_M2 = 5.0
#: A grid's offsets are rounded to this, so that all its tiles report the same.
GRID_ROUNDING_MINUTES = 5
