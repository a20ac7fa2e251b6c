"""Sun geometry, radial profiles and fields of view: plain NumPy, no I/O."""
