"""What the body leaves in the readings. A noise model is the whitening of the residuals."""
