"""Delimited text, and the cells of a sheet: split, laid out as a table, and typed."""
