"""The readers of people's files. They go by what a file holds, never by its name, and they never unpickle."""
