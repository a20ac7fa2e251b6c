"""Whether irradiance records can be right."""
