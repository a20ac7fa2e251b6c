"""Linear Fresnel fields: rows of mirrors under a fixed receiver."""
