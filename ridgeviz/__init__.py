"""Manifold unwrapping by density ridges."""
