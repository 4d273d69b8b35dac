"""A curve as seen from a root: pseudotime, branches and lineages."""
