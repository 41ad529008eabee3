"""Least-squares solvers, and the loop that drives them over many starts."""
