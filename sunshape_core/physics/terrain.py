"""Height and mean turbidity of any place, from the maps of a twelfth of a degree that come with pvlib."""

from importlib.resources import as_file, files

import h5py
import numpy as np

from .rings import Floats

_NO_HEIGHT = 255


def elevation_m(lat_deg: Floats, lon_deg: Floats) -> Floats:
    """The height above the sea in metres of some places, and 0 where the map has none."""
    code = _look_up("Altitude.h5", "Altitude", lat_deg, lon_deg)
    return np.where(code == _NO_HEIGHT, 0, 28 * code - 450)


def linke_turbidity(lat_deg: Floats, lon_deg: Floats) -> Floats:
    """The yearly mean Linke turbidity of some places."""
    return _look_up("LinkeTurbidities.h5", "LinkeTurbidity", lat_deg, lon_deg).mean(-1) / 20


def _look_up(file_name: str, name: str, lat_deg: Floats, lon_deg: Floats) -> Floats:
    row = np.clip(((90 - lat_deg) * 12).astype(int), 0, 2159)
    column = ((lon_deg + 180) % 360 * 12).astype(int) % 4320
    with as_file(files("pvlib") / "data" / file_name) as path, h5py.File(path, "r") as file:
        window = file[name][row.min() : row.max() + 1, column.min() : column.max() + 1]
    return window[row - row.min(), column - column.min()].astype(float)
