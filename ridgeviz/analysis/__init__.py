"""A dataset with its settings and its result: fitting, saving, and what is written out for each row."""
