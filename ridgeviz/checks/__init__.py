"""Test a fit against its own data, and put the result into words. No step of a fit reads these."""
