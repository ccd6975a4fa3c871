"""From a table's entries to reports: running totals, repeats, gaps and revisions."""
