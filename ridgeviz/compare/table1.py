"""The paper's Table 1: how far the ridge of a noisy sphere lies from the sphere, by bandwidth."""

KERNEL_VARIANCES = (0.1, 0.25, 0.5, 0.7, 1, 2)
#: As printed: for each variance of the noise, the mean squared error at each kernel variance.
PUBLISHED = {
    0.05: (0.0103, 0.0079, 0.0140, 0.0347, 0.1256, 0.2046),
    0.1: (0.0973, 0.0909, 0.0969, 0.1267, 0.1901, 0.2738),
}
# The paper gives neither of these. They reproduce the shape of its first column.
RADIUS = 5
SIZE = 2000
