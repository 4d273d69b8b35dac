"""The ridge of a kernel density: projection, bandwidth, bias, modes, the ridge graph and geodesics."""
