"""The ridge of a kernel density at one bandwidth: projection, the correction of its bias, clutter, and modes."""
