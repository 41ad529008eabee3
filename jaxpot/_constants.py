"""Physical constants and the factors from SI to the units of the results."""

GRAVITATIONAL_CONSTANT = 6.67430e-11
MU0_OVER_4PI = 1e-7

MILLIGAL = 1e5
EOTVOS = 1e9
NANOTESLA = 1e9
