"""Visitors' own files: a dialog that shows what was understood, and the uploads that it keeps."""
