"""Which columns date the cases and their reports, and what those dates are."""
