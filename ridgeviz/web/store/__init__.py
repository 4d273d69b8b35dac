"""The stores of results and uploads, on disk or in Redis."""
