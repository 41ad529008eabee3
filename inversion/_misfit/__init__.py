"""The cost that a fit lowers: weighted residuals, smoothness, priors and the ground."""
