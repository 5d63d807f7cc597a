"""Second, a surface of some family is drawn within the limits, and cut into slices."""
