"""The toe and head of a pile from magnetic logs beside it.

logs → explanations (rings of poles, soil boundaries, a background) → a search among them → the
ends, averaged over the explanations → a Result. All of it is NumPy, and compiles nothing.
"""
