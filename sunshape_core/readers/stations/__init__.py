"""Measured irradiance: the networks' formats, and plain tables."""
