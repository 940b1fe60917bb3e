"""One table to text, CSV, LaTeX, HTML and a frame, and arrays to plots. It knows no result."""
