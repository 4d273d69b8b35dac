"""The formats that take one module each."""
