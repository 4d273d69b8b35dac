"""The few numbers that many steps share. Lengths are in bandwidths."""

SAME_PLACE = 0.1  # the kernel cannot tell two places apart that are closer than this
SETTLED = 0.02  # a round of refinement that moves no point farther is the last
SPACING = 0.25  # between a curve's landmarks, and the farthest that a point on the ridge lies off its tangents
NEAR = 2.5  # the kernel blurs what lies closer into one, so the ridge may break or bend over this much
SURROUNDINGS = 20  # landmarks: on a curve or a surface, so many reach about `NEAR` each way
FEW_POINTS = 0.03  # the share of the data that may be outliers, or misplaced, without spoiling a result
ALONE = 1.3  # points under the kernel, itself included: one with fewer has no tangents to speak of
LEAST_NEIGHBOURS = 4  # points under the kernel: fewer always lie near some ridge, and so are no evidence for it
ROUNDS = 4  # iterations, wherever a refinement settles quickly
