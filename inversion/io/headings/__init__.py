"""What the words above a column mean: its role, sign and unit."""
