"""Other embedding methods, and the scores that set them beside ridge unwrapping."""
