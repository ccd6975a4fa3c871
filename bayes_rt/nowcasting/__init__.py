"""Late reports: how complete each count is, and how it will stand when all are in."""
