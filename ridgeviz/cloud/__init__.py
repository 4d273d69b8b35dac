"""The data in a canonical form, on their principal axes, and the few lengths that several steps share."""
