"""From a cell to its stored results. docs/contributing.md has a map; start with replication.py."""
