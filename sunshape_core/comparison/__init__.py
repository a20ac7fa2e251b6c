"""One source against another: paired records, and the irradiance model refitted."""
