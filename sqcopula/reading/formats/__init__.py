"""One small file for each format. Each turns a file's bytes into its raw cells."""
