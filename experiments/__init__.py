"""The experiments of "Manifold unwrapping using density ridges". Run them with `python -m experiments`."""
