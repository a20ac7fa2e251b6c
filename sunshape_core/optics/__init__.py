"""Collectors and their intercept factors: plain NumPy, no I/O."""
