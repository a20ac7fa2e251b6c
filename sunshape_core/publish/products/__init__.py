"""A lake's products as xarray datasets."""
