"""A plain Monte Carlo trace of a linear Fresnel field in three dimensions. It shares no code with the product."""

import numpy as np

from plain_trace import dot, frame, tilted, unit

UP = np.array([0, 0, 1.0])


def trace(keys, sun, azimuth_deg, elevation_deg, rays, seed=0):
    """The intercepted share of the reflected, unblocked light, and that light over DNI times the mirror area.

    `keys` are a catalog's. Every ray is tested against the parabola of every other row, on its way in and out.
    """
    rng, (azimuth, elevation) = np.random.default_rng(seed), np.radians([azimuth_deg, elevation_deg])
    to_sun = np.array([np.sin(azimuth) * np.cos(elevation), np.cos(azimuth) * np.cos(elevation), np.sin(elevation)])
    sideways, lengthwise = np.eye(3)[[1, 0] if keys.get("axis") == "east-west" else [0, 1]]
    places = keys.get("row_positions_m") or keys["row_pitch_m"] * (np.arange(keys["rows"]) - (keys["rows"] - 1) / 2)
    pivots, width, height = np.outer(places, sideways), keys["mirror_width_m"], keys["receiver_height_m"]
    to_receiver = height * UP - pivots
    normals = unit(unit(to_sun - (to_sun @ lengthwise) * lengthwise) + unit(to_receiver))
    chords = np.cross(lengthwise, normals)
    focal = np.broadcast_to(keys.get("focal_length_m", np.linalg.norm(to_receiver, axis=1)), len(pivots))
    bend = 1 / (4 * np.where(focal == 0, np.inf, focal))
    slope, specular, *in_section = (
        keys.get(f"{name}_error_mrad", 0) for name in ("slope", "specular", "tracking", "receiver_position", "optical")
    )
    within = np.append(0, np.cumsum(sun.radiance * np.diff(sun.edges_rad**2)))
    hit = reflected = 0.0
    for count in [5000] * (rays // 5000):
        # Evenly over all mirrors, which leaves less noise.
        own, offset = np.divmod((np.arange(count) + rng.random(count)) * len(pivots) / count, 1)
        own, offset = own.astype(int), (offset[:, None] - 0.5) * width
        point = pivots[own] + offset * chords[own] + bend[own, None] * offset**2 * normals[own]
        normal = normals[own] - 2 * bend[own, None] * offset * chords[own]
        angle = np.sqrt(np.interp(rng.random(count), within / within[-1], sun.edges_rad**2))
        turn = rng.uniform(0, 2 * np.pi, count)
        incoming = unit(to_sun + (np.tan(angle) * [np.cos(turn), np.sin(turn)]).T @ np.array(frame(to_sun)))
        weight, normal = dot(normal, incoming).clip(0), tilted(unit(normal), slope, rng)
        ray = tilted(2 * dot(incoming, normal)[:, None] * normal - incoming, specular, rng)
        ray = _turned(ray, lengthwise, rng.normal(0, 1e-3 * np.linalg.norm(in_section), (count, 1)))
        start = point @ chords.T - dot(pivots, chords), point @ normals.T - dot(pivots, normals)
        for direction in (incoming, ray):
            met = _meets_parabolas(*start, direction @ chords.T, direction @ normals.T, bend, width)
            weight = weight * ~(met & (own[:, None] != np.arange(len(pivots)))).any(1)
        there = point + ((height - point @ UP) / (ray @ UP))[:, None] * ray
        hit += weight @ ((ray @ UP > 0) & (abs(there @ sideways) < keys["receiver_width_m"] / 2))
        reflected += weight.sum()
    return hit / reflected, reflected / rays


def _turned(vectors, axis, angle):
    along = np.outer(vectors @ axis, axis)
    return along + (vectors - along) * np.cos(angle) + np.cross(axis, vectors) * np.sin(angle)


def _meets_parabolas(u, v, du, dv, bend, width):
    """Whether the ray from (u, v) meets v = bend u² between the rims."""
    a, b, c = bend * du**2, 2 * bend * u * du - dv, bend * u**2 - v
    with np.errstate(invalid="ignore", divide="ignore"):
        q = -(b + np.copysign(np.sqrt(b**2 - 4 * a * c), b)) / 2
        return np.any([(length > 0) & (abs(u + length * du) < width / 2) for length in (q / a, c / q)], axis=0)
