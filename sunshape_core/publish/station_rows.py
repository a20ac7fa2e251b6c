"""The published NetCDF file of many stations, of which a run writes anew only the stations that have changed."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

import netCDF4
import xarray as xr

from ..lake.checksums import file_checksum
from ..lake.manifest import Manifest, digest
from ..lake.store import Store
from ..release import code_hash
from .files.netcdf import write_netcdf

#: Fewer stations are written whole in a second.
LEAST_STATIONS = 100
_MOST_CHANGED_SHARE = 0.1
#: HDF5 does not reuse the space of what is replaced, so the file is written whole now and then.
_MOST_UPDATES = 10
_FILE, _ABOUT = "published/climatology.nc", "published/.stations"


def write_climatology(store: Store, manifest: Manifest, climatology: xr.Dataset, path: Path) -> None:
    """Beside the file goes a note of what each of its stations rests on, for the next run."""
    names = climatology["source_id"].values.tolist()
    if len(names) < LEAST_STATIONS:
        write_netcdf(climatology, path)
        return
    entries = [manifest.sources[name] for name in names]
    rows = [digest(one.station, one.product("long-term")[0].key) for one in entries]
    about, updates = {"layout": digest(code_hash(), names, list(climatology.variables)), "rows": rows}, 0
    with suppress(OSError, RuntimeError, ValueError, KeyError):
        held = json.loads(store.objects.read(_ABOUT))
        changed = [row for row, (old, new) in enumerate(zip(held["rows"], rows, strict=True)) if old != new]
        is_little = len(changed) <= _MOST_CHANGED_SHARE * len(rows) and held["updates"] < _MOST_UPDATES
        if is_little and held["layout"] == about["layout"]:
            with store.objects.fetched(_FILE) as earlier:
                shutil.copyfile(earlier, path)
            if file_checksum(path) == held["sha256"] and _replace_rows(climatology, changed or [0], path):
                updates = held["updates"] + 1
    if not updates:
        path.unlink(missing_ok=True)
        write_netcdf(climatology, path)
    path.with_name(Path(_ABOUT).name).write_text(
        json.dumps(about | {"updates": updates, "sha256": file_checksum(path)})
    )


def _replace_rows(climatology: xr.Dataset, rows: list[int], path: Path) -> bool:
    """With all that is no station's own, such as the attributes. False if another axis has changed its length."""
    draft = path.with_name("rows.nc")
    try:
        write_netcdf(climatology.isel(source=rows), draft)
        with netCDF4.Dataset(draft) as part, netCDF4.Dataset(path, "r+") as whole:
            if any(
                len(axis) != len(whole.dimensions[name]) for name, axis in part.dimensions.items() if name != "source"
            ):
                return False
            for file in (part, whole):
                file.set_auto_maskandscale(False)
            for name, variable in part.variables.items():
                values = variable[...]
                for place, row in enumerate(rows) if "source" in variable.dimensions else ():
                    before = (slice(None),) * variable.dimensions.index("source")
                    whole[name][*before, row] = values[*before, place]
                if "source" not in variable.dimensions:
                    whole[name][...] = values
                _copy_attributes(variable, whole[name])
            _copy_attributes(part, whole)
        return True
    finally:
        draft.unlink(missing_ok=True)


def _copy_attributes(origin: netCDF4.Dataset | netCDF4.Variable, target: netCDF4.Dataset | netCDF4.Variable) -> None:
    for name in set(target.ncattrs()) - set(origin.ncattrs()):
        target.delncattr(name)
    for name in origin.ncattrs():
        if name not in target.ncattrs() or str(target.getncattr(name)) != str(origin.getncattr(name)):
            target.setncattr(name, origin.getncattr(name))
