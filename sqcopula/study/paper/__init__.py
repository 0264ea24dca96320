"""All that exists only to match the printed tables, and the printed numbers."""
