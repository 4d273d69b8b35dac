"""The Dash app. Nothing is imported here, so that a job loads its tasks without loading Dash."""
