"""The Gaussian kernel density of a point cloud, and walks over it."""
