"""Flat coordinates for a ridge: our global method, and the paper's charts and orthogonal curves."""
