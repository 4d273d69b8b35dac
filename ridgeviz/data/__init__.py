"""Where points come from and go to: built-in datasets, people's files, and export. It knows no ridge numerics."""
