"""Input and output: built-in datasets, users' files, and export. Nothing here depends on the ridge algorithms."""
