"""The bits of every `quality` variable. Lakes hold these numbers, so a bit never changes its meaning."""

from collections.abc import Mapping
from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Quality(IntFlag):
    """The reasons why a record is left out of averages. Its `quality` is the sum of their bits, and 0 if it is good."""

    MISSING = 1
    IMPOSSIBLE = 2
    LOW_SUN = 4
    WEAK_SIGNAL = 8
    NO_DIFFUSE = 16
    PASSING_CLOUD = 32
    SATURATED = 64
    SUN_OUTSIDE = 128
    POOR_FIT = 256
    SOURCE_FLAG = 512
    ASYMMETRIC = 1024
    FALLBACK = 2048
    RARE = 4096
    CLOSURE = 8192
    TRACKER_OFF = 16384
    STUCK = 32768
    WRONG_COURSE = 65536
    SENSOR_FAULT = 131072
    SHADED = 262144


class BeamSource(IntEnum):
    """Where a profile's brightness comes from."""

    INSTRUMENT = 0
    PYRHELIOMETER = 1
    CLEAR_SKY_MODEL = 2
    REFERENCE_SPECTRUM = 3
    AEROSOL_MODEL = 4


class AerosolInput(IntEnum):
    """What a modelled CSR knew of the aerosol."""

    IRRADIANCE_ALONE = 0
    STATED_KIND = 1
    OWN_COLUMNS = 2
    AEROSOL_SOURCE = 3


def flags(tests: Mapping[Quality, ArrayLike]) -> NDArray[np.int32]:
    """A `quality` mask from some tests.

    Parameters
    ----------
    tests : dict
        For each `Quality` bit, an array that is true for the records that fail its test.

    Returns
    -------
    quality : ndarray of int
        The sum of each record's failed bits.
    """
    return np.asarray(sum(np.asarray(failed) * int(bit) for bit, failed in tests.items()), dtype=np.int32)


def unobserved(quality: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Whether each record is a gap in the data. One under cloud or a low sun gives no CSR, but is no gap."""
    return quality & ~int(Quality.LOW_SUN | Quality.WEAK_SIGNAL) != 0
