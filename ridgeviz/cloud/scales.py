"""The few numbers that mean the same to several steps. Lengths are in bandwidths."""

SAME_PLACE = 0.1  # the kernel cannot tell two places apart that are closer than this
SETTLED = 0.02  # a refinement stops after a round that moves no point farther than this
SPACING = 0.25  # the distance between a curve's landmarks: fine enough that the curve is straight from one to the next
NEAR = 2.5  # the kernel merges features that are closer than this, so the ridge may break or bend over this length
SURROUNDINGS = 20  # a landmark's nearest landmarks: on a curve or a surface, they reach about `NEAR` in each direction
FEW_POINTS = 0.03  # the share of the data that may be outliers, or misplaced, without spoiling a result
ALONE = 1.3  # a point with fewer effective neighbours than this, itself included, has no meaningful tangents
LEAST_NEIGHBOURS = 4  # fewer effective neighbours than this always lie near some ridge, and so are no evidence for one
LARGE_CLOUD = 20_000  # points: a sample of this many has the shape of any larger cloud
