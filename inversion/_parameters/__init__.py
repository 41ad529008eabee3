"""A model's parameters, in three forms.

*Arguments* are what a body holds. *Named values* are what users fix, bound and read: the same,
except that a magnetization may be polar or a susceptibility. *Variables* are what solvers step in.
"""
