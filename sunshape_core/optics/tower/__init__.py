"""A heliostat field and its receiver. Axes are x east, y north and z up, in metres from the tower's foot."""
