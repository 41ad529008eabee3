"""A model's parameters, in three forms of which each is a dict by constructor argument.

*Arguments* are what a body holds. *Named* values are what users fix, bound and read: the same,
except that magnetization is polar or a susceptibility. *Raw* variables are what solvers step in.
"""
