"""Linear Gaussian models: simulating them, learning them, and a posterior over them."""
