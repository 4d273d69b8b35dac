"""The Gaussian kernel density of a point cloud, and the iterations that move points to its ridges and modes."""
