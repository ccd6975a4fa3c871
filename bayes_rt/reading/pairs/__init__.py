"""Tables of pairs of events, from which an interval or a delay is estimated."""
