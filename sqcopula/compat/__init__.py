"""Backward compatibility with the files, pickles and import paths of earlier releases.

The rest of the package calls this code only through `core/migration.py`.
"""
