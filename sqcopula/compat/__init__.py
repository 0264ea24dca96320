"""All that exists only for earlier releases. Live code reaches it through `core/migration.py`."""
