"""From a cell to its stored fits. Start with replication.py; the rest works around it."""
