"""What every method of unwrapping starts from, gives, and is scored by."""
