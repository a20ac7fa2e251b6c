"""How heliostats stand under a sun. Vectors are (3, heliostat) or (3, ray)."""

from dataclasses import dataclass

import numpy as np

from ...physics.rings import Floats
from .plant import Tower


@dataclass(frozen=True)
class Mirrors:
    """Mirrors as they stand for one position of the sun.

    `normal`, `level` and `upward` are unit vectors: out of the mirror, along its width and along its height.
    """

    normal: Floats
    level: Floats
    upward: Floats

    @classmethod
    def facing(cls, direction: Floats) -> "Mirrors":
        """Mirrors with level edges, whose normals point along `direction`."""
        normal = unit(direction)
        flat = np.sqrt(normal[0] ** 2 + normal[1] ** 2)
        # A mirror that faces straight up may stand at any azimuth.
        east, north = normal[:2] / np.maximum(flat, 1e-20)
        north += flat == 0
        return cls(normal, np.array([-north, east, 0 * flat]), np.array([-normal[2] * east, -normal[2] * north, flat]))


@dataclass(frozen=True)
class Field:
    """What tracing needs of a tower's heliostats, in single precision.

    `centre` is in metres, `to_aim` a unit vector, and `curvatures` as (2, heliostat) in 1/m. `half_size` is half a
    mirror's width and height in metres, as (2, 1).
    """

    centre: Floats
    to_aim: Floats
    curvatures: Floats
    half_size: Floats

    @classmethod
    def of(cls, tower: Tower) -> "Field":
        centre, half_size = tower.heliostats.positions, [[tower.heliostat_width_m / 2], [tower.heliostat_height_m / 2]]
        parts = centre, unit(tower.aim_points - centre), tower.curvatures(), half_size
        return cls(*(np.ascontiguousarray(one, np.float32) for one in parts))


def sun_axes(elevation_rad: float, azimuth_rad: float) -> Floats:
    """Three unit vectors as rows: sideways, up, and toward the sun."""
    east, north, level, up = np.sin(azimuth_rad), np.cos(azimuth_rad), np.cos(elevation_rad), np.sin(elevation_rad)
    return np.array(
        [[north, -east, 0], [-up * east, -up * north, level], [level * east, level * north, up]], np.float32
    )


def dot(first: Floats, second: Floats) -> Floats:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(dot(vectors, vectors))
