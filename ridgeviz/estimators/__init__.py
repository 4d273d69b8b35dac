"""The public estimators and functions, which work in the data's own coordinates and units."""
