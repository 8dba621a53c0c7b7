"""The values that a sweep gives its parameters: on a grid, or drawn from priors."""
