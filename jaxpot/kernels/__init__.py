"""Pure functions: V = ∫ dv / r of a unit source and its derivatives, one shape a file."""
