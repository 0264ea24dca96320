"""The readers of the file formats, which turn a file's bytes into unparsed cells."""
