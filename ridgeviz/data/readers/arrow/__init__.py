"""Parquet, Feather and Arrow."""
