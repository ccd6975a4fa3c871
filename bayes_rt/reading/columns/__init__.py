"""What a table's other columns are for: counts, regions, imported cases and flags."""
