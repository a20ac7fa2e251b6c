"""A tower plant: its heliostats and its receiver."""

import hashlib
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...errors import RangeError, require_range
from ...physics.rings import Floats
from ..collector import OpticalErrors, require_errors
from .receivers import CylinderReceiver, FlatReceiver, Receiver

MOST_HELIOSTATS = 500_000
_FARTHEST_M = 20_000
_SHORTEST_FOCUS = 2.0
#: In the receiver's own size: an aim point so far from its centre is in another frame or unit.
_FARTHEST_AIM = 2.0


class Heliostats:
    """The positions of a field's heliostats, with their own focal lengths and aim points if they have any.

    Coordinates count from the tower's foot, with x to the east, y to the north and z up.

    Parameters
    ----------
    positions_m : array-like
        A row for each heliostat's pivot: x and y, or x, y and z. [m]
    focal_lengths_m : array-like, optional
        One value for each heliostat, or two: along its width and its height. 0 or infinity is a flat mirror. By
        default, and for NaN, it is the slant range. [m]
    aim_points_m : array-like, optional
        A row of x, y and z for each heliostat. By default, and for NaN, the receiver sets it. [m]
    """

    def __init__(
        self, positions_m: ArrayLike, focal_lengths_m: ArrayLike | None = None, aim_points_m: ArrayLike | None = None
    ) -> None:
        try:
            positions = np.array(positions_m, float)
            count = len(positions)
            if not 0 < count <= MOST_HELIOSTATS:
                raise RangeError(f"the field has {count:,} heliostats; it must have 1 to {MOST_HELIOSTATS:,}")
            #: The pivots' x, y and z, as (3, heliostat). [m]
            self.positions = np.pad(positions, [(0, 0), (0, {2: 1, 3: 0}[positions.shape[1]])]).T
            focal = np.array(np.nan if focal_lengths_m is None else focal_lengths_m, float)
            #: Along the width and the height, as (2, heliostat); NaN where not stated. [m]
            self.focal_lengths = np.broadcast_to(focal.T, (2, count))
            #: As (3, heliostat); NaN where not stated. [m]
            self.aim_points = np.broadcast_to(
                np.array(np.nan if aim_points_m is None else aim_points_m, float), (count, 3)
            ).T
        except RangeError:
            raise
        except (TypeError, ValueError, IndexError, KeyError):
            raise RangeError(
                "give each heliostat a row of x, y and z, and as many focal lengths or aim points"
            ) from None
        #: If the field came from a file, the file's name and the line of each heliostat.
        self.origin: tuple[str, np.ndarray] | None = None

    def __len__(self) -> int:
        return self.positions.shape[1]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Heliostats) and self.checksum == other.checksum

    def __hash__(self) -> int:
        return hash(self.checksum)

    @property
    def checksum(self) -> str:
        """A SHA-256 of the positions, focal lengths and aim points, by which fields are compared."""
        values = np.vstack([self.positions, self.focal_lengths, self.aim_points])
        return hashlib.sha256(np.where(np.isnan(values), np.nan, values + 0.0).tobytes()).hexdigest()

    def row(self, index: int) -> str:
        """How a message names a heliostat: by its line in the file that it came from, or else by its row.

        Parameters
        ----------
        index : int
            The heliostat's index, from 0.

        Returns
        -------
        name : str
            Such as "line 12" or "row 11".
        """
        return f"line {self.origin[1][index]}" if self.origin else f"row {index + 1}"

    def refuse_any(self, bad: np.ndarray, cause: str) -> None:
        """Raise a `SunshapeError` that names the first faulty heliostat, if there is one.

        Parameters
        ----------
        bad : ndarray of bool
            Whether each heliostat has the fault.
        cause : str
            The fault, as the end of a sentence that begins "the heliostat at (x, y, z)".
        """
        if bad.any():
            first, file = int(np.argmax(bad)), f"{self.origin[0]}, " if self.origin else ""
            place, count = ", ".join(f"{one:g}" for one in self.positions[:, first]), np.count_nonzero(bad)
            others = f" ({count:,} of {len(bad):,} have this fault)" * bool(count > 1)
            raise RangeError(f"{file}{self.row(first)}: the heliostat at ({place}) {cause}{others}")


@dataclass(frozen=True)
class Tower:
    """A solar tower: a field of heliostats that turn in azimuth and elevation, and a receiver.

    By default each heliostat is focused at its slant range. It aims at a flat receiver's centre, or at the nearest
    point of a cylinder at half its height. Intercepts are found by ray tracing, with shading and blocking.

    Parameters
    ----------
    heliostats : Heliostats or array-like
        An array has a row for each heliostat, of x east, y north and perhaps z up from the tower's foot. [m]
    heliostat_width_m, heliostat_height_m : float
        The size of each mirror, from 0.1 to 50. [m]
    receiver : FlatReceiver or CylinderReceiver
        Every heliostat must be able to see it.
    errors : OpticalErrors, optional
        Of each heliostat. By default there are none.
    """

    heliostats: Heliostats
    heliostat_width_m: float
    heliostat_height_m: float
    receiver: Receiver
    errors: OpticalErrors = field(default_factory=OpticalErrors)

    def __post_init__(self) -> None:
        # Its tables are cached, so a later edit of the caller's layout must not reach it.
        own = copy(self.heliostats) if isinstance(self.heliostats, Heliostats) else Heliostats(self.heliostats)
        for name in ("positions", "focal_lengths", "aim_points"):
            setattr(own, name, values := getattr(own, name).copy())
            values.flags.writeable = False
        object.__setattr__(self, "heliostats", own)
        require_errors(self.errors)
        if not isinstance(self.receiver, FlatReceiver | CylinderReceiver):
            raise RangeError("the receiver must be a FlatReceiver or a CylinderReceiver")
        require_mirror(self.heliostat_width_m, self.heliostat_height_m)
        refuse, positions, receiver = self.heliostats.refuse_any, self.heliostats.positions, self.receiver
        refuse(~(np.abs(positions) <= _FARTHEST_M).all(0), f"is not within {_FARTHEST_M:,} m of the tower's foot")
        refuse(
            positions[2] > receiver.centre_height_m + receiver.height_m,
            "stands above the receiver; z must count from the tower's foot, and not from the sea",
        )
        refuse(*receiver.cannot_see(positions))
        self._refuse_overlaps()
        focal, stated = self.heliostats.focal_lengths, np.isfinite(self.heliostats.aim_points)
        shortest = _SHORTEST_FOCUS * max(self.heliostat_width_m, self.heliostat_height_m)
        refuse(((focal != 0) & (focal < shortest)).any(0), f"has a focal length below {shortest:g} m")
        refuse(stated.any(0) & ~stated.all(0), "has only part of an aim point")
        size = max(receiver.height_m, receiver.width_m if isinstance(receiver, FlatReceiver) else receiver.diameter_m)
        astray = np.linalg.norm(self.aim_points - [[0], [0], [receiver.centre_height_m]], axis=0) > _FARTHEST_AIM * size
        refuse(
            astray, f"aims far from the receiver, whose centre is {receiver.centre_height_m:g} m above the tower's foot"
        )

    @cached_property
    def aim_points(self) -> Floats:
        """The x, y and z of the point at which each heliostat aims, as (3, heliostat). [m]"""
        stated = self.heliostats.aim_points
        return np.where(np.isnan(stated), self.receiver.aim_points(self.heliostats.positions), stated)

    def curvatures(self) -> Floats:
        """The curvature of each mirror, which is ``1 / (2 focal length)``.

        Returns
        -------
        curvatures : ndarray
            Along the width and along the height, as (2, heliostat). A flat mirror has 0. [1/m]
        """
        stated, slant = (
            self.heliostats.focal_lengths,
            np.linalg.norm(self.aim_points - self.heliostats.positions, axis=0),
        )
        return 0.5 / np.where(np.isnan(stated), slant, np.where(stated == 0, np.inf, stated))

    def _refuse_overlaps(self) -> None:
        from scipy.spatial import KDTree  # slow to import

        # Without its repeats, since a tree of many equal points takes their number squared.
        places, first, which = np.unique(self.heliostats.positions.T, axis=0, return_index=True, return_inverse=True)
        apart, nearest = (one[which, 1] for one in KDTree(places).query(places, 2))
        repeated, least = first[which] != np.arange(len(which)), min(self.heliostat_width_m, self.heliostat_height_m)
        if (bad := repeated | (apart < 0.999 * least)).any():
            at = int(np.argmax(bad))
            other, distance = (first[which[at]], 0) if repeated[at] else (first[nearest[at]], apart[at])
            cause = (
                f"overlaps that of {self.heliostats.row(other)}, which is {distance:.3g} m away and {least:g} m across"
            )
            self.heliostats.refuse_any(bad, cause)


def require_mirror(width_m: float, height_m: float) -> None:
    """Raise a `RangeError` unless a heliostat's width and height are from 0.1 to 50 m."""
    require_range("a heliostat's width", width_m, 0.1, 50, "m")
    require_range("a heliostat's height", height_m, 0.1, 50, "m")
