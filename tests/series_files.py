"""A series on disk from given rows, with no ledger behind it."""

import math

from ashradar.write.series_files import grow_series


def write_series(rows, out_dir):
    grow_series(out_dir, lambda _: rows, -math.inf)
