"""HDF5, plain or laid out by AnnData, 10x, loom or pandas."""
