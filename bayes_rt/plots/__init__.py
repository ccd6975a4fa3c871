"""Matplotlib figures, from tables and arrays."""
