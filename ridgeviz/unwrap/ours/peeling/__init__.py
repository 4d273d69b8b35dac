"""Lay a deeply curved surface flat as a tailor does: cut it along seams, and spread it out so that nothing overlaps.

`atlas.peel` has the steps in order. A point of the plane is a complex number here, and lengths are in bandwidths.
"""
