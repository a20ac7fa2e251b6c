"""A plain Monte Carlo trace of a heliostat field, in the textbook way. It shares no code with the product."""

import numpy as np
from scipy.spatial import KDTree


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dot(first, second):
    return np.einsum("...i,...i->...", first, second)


def frame(normal):
    level = unit(np.cross([0, 0, 1.0], normal))
    return level, np.cross(normal, level)


def trace(pivots, size_m, receiver, errors_mrad, sun, azimuth_deg, elevation_deg, rays, neighbours=12, seed=0):
    """The intercepted share of the reflected, unblocked light, and that light over DNI times the mirror area.

    `receiver` has a catalog's keys, and the errors are the slope's and the ray's. The nearest `neighbours` count.
    """
    rng, (azimuth, elevation) = np.random.default_rng(seed), np.radians([azimuth_deg, elevation_deg])
    to_sun = np.array([np.sin(azimuth) * np.cos(elevation), np.cos(azimuth) * np.cos(elevation), np.sin(elevation)])
    centre = np.array([0, 0, receiver["centre_height_m"]])
    aims = centre + unit(pivots * [1, 1, 0]) * receiver.get("diameter_m", 0) / 2
    focal, normals = np.linalg.norm(aims - pivots, axis=1), unit(to_sun + unit(aims - pivots))
    levels, upwards = frame(normals)
    near = KDTree(pivots).query(pivots, neighbours + 1)[1][:, 1:]
    energy = sun.radiance * np.diff(sun.edges_rad**2)
    hit = reflected = 0.0
    for count in [20_000] * (rays // 20_000):
        own, on_mirror = (
            rng.integers(len(pivots), size=count),
            (rng.random((2, count, 1)) - 0.5) * np.reshape(size_m, (2, 1, 1)),
        )
        across = on_mirror[0] * levels[own] + on_mirror[1] * upwards[own]
        point = pivots[own] + across + (on_mirror**2).sum(0) / (4 * focal[own, None]) * normals[own]
        normal = normals[own] - across / (2 * focal[own, None])
        angle = np.sqrt(np.interp(rng.random(count), np.append(0, np.cumsum(energy)) / energy.sum(), sun.edges_rad**2))
        turn = rng.uniform(0, 2 * np.pi, count)
        incoming = unit(to_sun + (np.tan(angle) * [np.cos(turn), np.sin(turn)]).T @ np.array(frame(to_sun)))
        weight, normal = dot(normal, incoming).clip(0), tilted(unit(normal), errors_mrad[0], rng)
        ray = tilted(2 * dot(incoming, normal)[:, None] * normal - incoming, errors_mrad[1], rng)
        others = near[own]
        offset, planes = point[:, None] - pivots[others], normals[others]
        for direction in (incoming[:, None], ray[:, None]):
            length = -dot(offset, planes) / dot(direction, planes)
            there = offset + length[..., None] * direction
            within = (abs(dot(there, levels[others])) < size_m[0] / 2) & (
                abs(dot(there, upwards[others])) < size_m[1] / 2
            )
            weight = weight * ~(within & (length > 0)).any(1)
        hit, reflected = hit + weight @ _meets(point - centre, ray, receiver), reflected + weight.sum()
    return hit / reflected, reflected / rays


def tilted(vectors, sigma_mrad, rng):
    return unit(vectors + sum(axis * rng.normal(0, 1e-3 * sigma_mrad, (len(vectors), 1)) for axis in frame(vectors)))


def _meets(point, ray, receiver):
    if receiver["shape"] == "cylinder":
        a, half_b = dot(ray[:, :2], ray[:, :2]), dot(point[:, :2], ray[:, :2])
        square = half_b**2 - a * (dot(point[:, :2], point[:, :2]) - receiver["diameter_m"] ** 2 / 4)
        height = point[:, 2] + ray[:, 2] * (-half_b - np.sqrt(square.clip(0))) / a
        return (square > 0) & (abs(height) < receiver["height_m"] / 2)
    azimuth, tilt = np.radians([receiver["azimuth_deg"], receiver["tilt_deg"]])
    normal = np.array([np.sin(azimuth) * np.cos(tilt), np.cos(azimuth) * np.cos(tilt), -np.sin(tilt)])
    there, (level, upward) = point - (point @ normal / (ray @ normal))[:, None] * ray, frame(normal)
    return (abs(there @ level) < receiver["width_m"] / 2) & (abs(there @ upward) < receiver["height_m"] / 2)
