"""File readers. A file's format is detected from its content and never from its name. Nothing is ever unpickled."""
