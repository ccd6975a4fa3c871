"""Results on their way out: whole files, CSV and JSON, and users' text kept as text."""
