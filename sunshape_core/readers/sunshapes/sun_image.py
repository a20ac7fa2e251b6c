"""`sun-image`: a linear 16-bit photograph of the sun, reduced to its radial profile."""

import re
import struct
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...physics.rings import SOLAR_RADIUS_RAD, Floats
from ...physics.sun import sun_position
from ...quality import Quality, flags
from ...records import Times
from ..parsing.cells import Cells
from ..parsing.timestamps import parse_stamps
from ..reading import Reading
from .profiles import profile_samples

MAX_PIXELS = 50_000_000

_LEAST_RADIUS_PIXELS = 8
#: Pixels this near the limb mix disk and aureole.
_LIMB_PIXELS = 2.0
_CLIPPED_SHARE = 0.1
_SECTORS = 8
_MOST_ASYMMETRY = 0.25
_TIME_IN_NAME = re.compile(
    r"((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)[T_ .-]?(\d\d)[-_:.h]?(\d\d)(?:[-_:.m]?(\d\d))?(Z?)"
)
_EXIF, _TAKEN, _CHANGED = 0x8769, 0x9003, 0x0132


def read_sun_image(path: Path, options: ReadOptions) -> Reading:
    """Reduce a photograph to one profile of relative radiance. The size of the solar disk gives the angular scale."""
    counts, stamp = _pixels(path)
    time = _time(options.file_name, stamp, options.timezone)
    image = (counts - _dark_frame(options, counts.shape)).astype(np.float32).reshape(*counts.shape[:2], -1).mean(2)

    distance, turn, radius = _around_disk(image)
    # A clipped disk is a plateau, at whatever level the camera's converter ends.
    middle = counts[distance < 0.7 * radius]
    saturated = middle.max() >= (options.saturation or np.inf) or np.mean(middle == middle.max()) > _CLIPPED_SHARE
    distance_au = sun_position(time, 0, 0).distance_au.item()
    degrees_a_pixel = np.degrees(SOLAR_RADIUS_RAD / distance_au) / radius
    pixels, radiance = _ring_profile(image, distance, radius)
    dataset = profile_samples(
        np.repeat(time, len(pixels)), pixels * degrees_a_pixel, radiance, options, calibrated=False
    )
    asymmetry = _asymmetry(image, distance, turn, radius)
    quality = flags({Quality.SATURATED: [saturated], Quality.ASYMMETRIC: [asymmetry > _MOST_ASYMMETRY]})
    notices = (
        ()
        if options.dark is not None
        else ("no dark frame is subtracted, so any offset counts as aureole; set 'dark'",)
    )
    return Reading(dataset.assign(asymmetry=("time", [asymmetry]), quality=("time", quality)), notices=notices)


def _pixels(path: Path) -> tuple[np.ndarray, str]:
    """The counts, and the time that the file's tags give."""
    import imagecodecs
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Pillow reads the header; it would cut the pixels of a colour image to 8 bits.
            with Image.open(path, formats=("TIFF", "PNG")) as image:
                if image.width * image.height > MAX_PIXELS:
                    raise InputError(f"it has more than the limit of {MAX_PIXELS:,} pixels")
                decode = imagecodecs.tiff_decode if image.format == "TIFF" else imagecodecs.png_decode
                tags = image.getexif()
                stamp = tags.get_ifd(_EXIF).get(_TAKEN) or tags.get(_CHANGED) or image.info.get("Creation Time") or ""
        counts = decode(path.read_bytes())
    except Image.DecompressionBombError:
        raise InputError(f"it has more than the limit of {MAX_PIXELS:,} pixels") from None
    except UnidentifiedImageError:
        raise InputError("it is not a TIFF or PNG image") from None
    except (OSError, RuntimeError, ValueError, SyntaxError, IndexError, struct.error) as error:
        raise InputError(f"the image is damaged or cut off ({error})") from None
    if counts.dtype.itemsize < 2:
        raise InputError("it has 8 bits a pixel, too few for an aureole and seldom linear; export linear 16-bit images")
    if counts.ndim == 3:
        counts = np.moveaxis(counts, np.argmin(counts.shape), -1)
        counts = counts[..., : 3 if counts.shape[-1] > 2 else 1]  # without alpha
    return counts, str(stamp)


def _time(file_name: str, tag: str, zone: str | None) -> Times:
    found = _TIME_IN_NAME.search(Path(file_name).name) or _TIME_IN_NAME.search(tag.replace(":", "-"))
    if not found:
        raise InputError("neither its name nor its tags give a time; name it like sun_20240615_103000.tif")
    text = f"{found[1]}-{found[2]}-{found[3]} {found[4]}:{found[5]}:{found[6] or '00'}{found[7]}"
    try:
        return parse_stamps(Cells("its name or tags", pa.array([text]), np.zeros(1, int))).utc(zone)
    except InputError as error:
        raise InputError(error.cause) from None


def _dark_frame(options: ReadOptions, shape: tuple[int, ...]) -> Floats | float:
    if options.dark_path is None:
        return float(options.dark or 0)
    try:
        dark, _ = _pixels(options.dark_path)
    except InputError as error:
        raise InputError(f"its dark frame {options.dark}: {error}") from None
    if dark.shape != shape:
        raise InputError(f"its dark frame {options.dark} has the shape {dark.shape}, and it has {shape}")
    return dark.astype(np.float32)


def _around_disk(image: Floats) -> tuple[Floats, Floats, float]:
    """Each pixel's distance and direction from the sun's centre, and the disk's radius, in pixels."""
    from scipy import ndimage  # slow to import

    smooth = ndimage.uniform_filter(image, 3)
    peak = ndimage.minimum_filter(smooth, 5).max()  # which no hot pixel sets
    labels, _ = ndimage.label(smooth > (peak + np.median(smooth)) / 2)
    disk = ndimage.binary_fill_holes(labels == np.argmax(np.bincount(labels[labels > 0], minlength=1)))
    rough_radius = np.sqrt(disk.sum() / np.pi)
    if disk[[0, -1]].any() or disk[:, [0, -1]].any():
        raise InputError("no whole solar disk is in it")
    if rough_radius < _LEAST_RADIUS_PIXELS:
        raise InputError(f"the disk's radius is {rough_radius:.0f} pixels, and must be at least {_LEAST_RADIUS_PIXELS}")
    row, column = ndimage.center_of_mass(disk)
    y, x = np.ogrid[: image.shape[0], : image.shape[1]]
    y, x = (y - row).astype(np.float32), (x - column).astype(np.float32)
    distance = np.hypot(y, x)
    if distance[disk].max() > 1.15 * rough_radius + 1:
        raise InputError("its brightest patch is not round; is the sun behind a cloud?")

    # The limb is where the radiance falls fastest; the half-bright contour lies inside it.
    near = np.abs(distance - rough_radius) < 0.2 * rough_radius + 2
    place, level = _ring_means(image[near], distance[near], (distance[near] * 3).astype(int))
    fall, between = np.maximum(-np.diff(level), 0), (place[1:] + place[:-1]) / 2
    steep = np.where(np.abs(between - between[np.argmax(fall)]) <= 1, fall, 0) ** 2
    return distance, np.arctan2(y, x), float(between @ steep / steep.sum())


def _ring_means(values: Floats, distance: Floats, ring: np.ndarray) -> tuple[Floats, Floats]:
    count = np.bincount(ring)
    return tuple(np.bincount(ring, array)[count > 0] / count[count > 0] for array in (distance, values))  # type: ignore[return-value]


def _ring_profile(image: Floats, distance: Floats, radius: float) -> tuple[Floats, Floats]:
    """Average an image over rings around the sun's centre, as far out as a third of a ring is in the frame.

    Parameters
    ----------
    image : ndarray
        Counts above the dark frame.
    distance : ndarray
        Each pixel's distance from the sun's centre. [pixels]
    radius : float
        The radius of the disk. [pixels]

    Returns
    -------
    distance, counts : ndarray
        The profile, not sorted by distance. The blurred limb is replaced by a sharp one that holds the same light.
    """
    inner, outer = radius - _LIMB_PIXELS, radius + _LIMB_PIXELS
    growth = max(1.02, 1 + 1 / radius)
    edges = np.append(np.linspace(0, inner, int(min(inner, 40)) + 1), outer * growth ** np.arange(300))
    ring = np.searchsorted(edges, distance.ravel(), "right") - 1
    count = np.bincount(ring, minlength=len(edges))[:-1]
    place, level = (np.bincount(ring, a.ravel(), len(edges))[:-1] / np.maximum(count, 1) for a in (distance, image))
    covered = (count > np.pi * np.diff(edges**2) / 3) & (count > 0)
    limb = int(np.searchsorted(edges, inner + _LIMB_PIXELS) - 1)
    if not covered[limb : limb + 4].all():
        raise InputError("the disk is too near the frame's edge to show an aureole")

    # The aureole is carried in to the limb; the rest of that ring's light is the disk's.
    growing = level[limb + 1] / level[limb + 3] if level[limb + 3] > 0 else 1
    slope = np.log(np.clip(growing, 1, 2)) / np.log(place[limb + 3] / place[limb + 1])
    at_limb, beside = level[limb + 1] * (place[limb + 1] / np.array([radius, radius + _LIMB_PIXELS / 2])) ** slope
    rim = (level[limb] * (outer**2 - inner**2) - beside * (outer**2 - radius**2)) / (radius**2 - inner**2)
    covered[limb] = False
    step = np.array([inner * 0.9999, inner, radius * 0.9999, radius])
    return np.append(place[covered], step), np.append(level[covered], [level[limb - 1], rim, rim, at_limb])


def _asymmetry(image: Floats, distance: Floats, turn: Floats, radius: float) -> float:
    """The spread of the inner aureole between directions, over its mean, beyond what noise explains."""
    reach = min(3 * radius, distance[[0, -1]].min(), distance[:, [0, -1]].min())
    near = (distance > radius + _LIMB_PIXELS) & (distance < max(reach, radius + 3 * _LIMB_PIXELS))
    values, sector = image[near], ((turn[near] / (2 * np.pi) + 0.5) * _SECTORS).astype(int) % _SECTORS
    means = _ring_means(values, values, sector)[1]
    chance = values.var() * _SECTORS / values.size
    return float(np.sqrt(max(means.var() - 2 * chance, 0)) / max(means.mean(), 1e-4 * image.max()))
