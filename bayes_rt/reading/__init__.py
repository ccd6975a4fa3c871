"""From files and frames to `Counts`: decoding, columns, dates and gaps."""

from bayes_rt.reading.formats.containers import read_table
from bayes_rt.reading.frames import as_counts
from bayes_rt.reading.reader import read_counts
from bayes_rt.reading.values.numbers import parse_numbers

__all__ = ["as_counts", "parse_numbers", "read_counts", "read_table"]
