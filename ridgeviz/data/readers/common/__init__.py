"""What several readers share: the table of formats, archives, encodings, and arrays as tables."""
