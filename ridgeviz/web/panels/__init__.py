"""The parts that views are made of, and the cached results that they are drawn from."""
