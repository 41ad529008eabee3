"""The course of a fit: set up, search, refine, and look for rivals."""
