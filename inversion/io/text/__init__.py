"""From rows of cells to columns of numbers, for every format that is made of cells."""
