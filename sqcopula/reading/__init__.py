"""From a user's file to a typed table, with an account of every row."""
