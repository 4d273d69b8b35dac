"""The background callback, and the two managers that run it under one policy."""
