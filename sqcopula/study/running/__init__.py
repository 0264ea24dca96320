"""The code that runs the replications of a study's cells and stores their results.

A cell is one combination of a study's settings. docs/contributing.md shows how the modules fit
together. Read replication.py first.
"""
