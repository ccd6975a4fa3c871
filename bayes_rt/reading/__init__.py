"""From files and frames to `Counts`: decoding, columns, dates and gaps."""

from bayes_rt.reading.containers import read_table
from bayes_rt.reading.frames import as_counts
from bayes_rt.reading.numbers import parse_numbers
from bayes_rt.reading.reader import read_counts

__all__ = ["as_counts", "parse_numbers", "read_counts", "read_table"]
