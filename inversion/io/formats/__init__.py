"""One reader a file. Each turns its format into a Table."""
