"""The course of a fit: set up, search, refine, and look at the other local minima."""
