"""Sun geometry, radial profiles and fields of view: plain NumPy, which reads only pvlib's own tables."""
