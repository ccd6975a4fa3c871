"""What one cell holds: a number, a day or a numbered week."""
