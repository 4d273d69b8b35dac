"""Write results as CSV, Parquet, PLY and AnnData."""
