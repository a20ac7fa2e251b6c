"""Gridded irradiance, which is read in place."""
