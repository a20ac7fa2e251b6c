"""Files to xarray. A format is one module and one entry of `formats.FORMATS`."""
