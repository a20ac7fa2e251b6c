"""Products as NetCDF, CSV and the files of other programs."""
