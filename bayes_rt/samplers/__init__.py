"""Compiled kernels on arrays, and the PyMC step about them."""
