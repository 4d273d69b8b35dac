"""A table, the dataset that is made of it, and each step from the one to the other."""
