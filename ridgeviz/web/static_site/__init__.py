"""Pages that need no server: the exported site, and one result as a single file."""
