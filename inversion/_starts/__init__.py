"""Finding starts: from a point, to one body, to layers."""
