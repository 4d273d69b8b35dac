"""The page and its figures from Python: `show` and `plot`."""
