import numpy as np
import pytest
import xarray as xr

from sunshape_core.publish.files.netcdf import write_netcdf


@pytest.mark.parametrize("lazy", [False, True])
def test_a_map_is_read_back_as_it_was_written(tmp_path, lazy):
    """With blank chunks, ragged edges, both widths of float, and a subset that starts within a lazy chunk."""
    values, axes = np.random.default_rng(0).random((3, 150, 210)), ("threshold", "lat", "lon")
    values[1], values[0, :70, :140] = np.nan, np.nan
    whole = xr.Dataset(
        {"wide": (axes, values, {"units": "1"}), "narrow": (axes, values.astype("f4")), "small": ("lat", np.ones(150))},
        {"lat": np.arange(150.0), "lon": np.arange(210.0), "height": ("lat", np.arange(150.0))},
    )
    dataset = (whole.chunk(lat=32, lon=64) if lazy else whole).isel(lat=slice(7, None), lon=slice(20, None))
    write_netcdf(dataset, tmp_path / "a.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "a.nc", engine="netcdf4"), dataset.compute())
