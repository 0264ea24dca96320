"""Reading a user's data file into a table of numbers, dates and categories.

Rows that are not data, such as notes and totals, are dropped, and the reason is recorded.
"""
