"""Rows to text, HTML, LaTeX and CSV, and arrays to plots. Nothing here knows a result class."""
