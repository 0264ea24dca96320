"""Output of tables, HTML pages and files, and the style of figures. No statistics is done here."""
