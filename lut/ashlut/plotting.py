"""What ashlut's pictures share. No pyplot, so no window and no global state."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from ashlut.errors import LutError
from ashlut.files import replacing

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
CONCENTRATION_LABEL = "Concentration (g/m³)"
_FORMATS = ("png", "pdf", "svg")


@contextmanager
def picture(
    path: Path, title: str, rows: int, columns: int, **layout: object
) -> Iterator[np.ndarray]:
    """Yield a 2-D array of axes, then save them. Users' text must go through `literal`."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise LutError(f"{path}: a picture's name must end in .png, .pdf or .svg")
    with mpl.rc_context():
        mpl.rc("axes", grid=True, titlesize=10, prop_cycle=cycler(color=COLOURS))
        mpl.rc("grid", alpha=0.25)
        mpl.rc("legend", fontsize=8)
        size_inches = (max(4.0 * columns, 9.0), 0.6 + (3.0 if rows > 1 else 4.0) * rows)
        figure = Figure(figsize=size_inches, layout="constrained")
        figure.suptitle(title)
        yield figure.subplots(rows, columns, squeeze=False, **layout)  # type: ignore[call-overload]
        with replacing(path) as partial:
            figure.savefig(partial, format=kind, dpi=100)


def literal(text: str) -> str:
    """Text that matplotlib draws as it stands: no mathtext, and no letter its font lacks."""
    return "".join(c if c.isprintable() and ord(c) < 0x500 else "?" for c in text).replace(
        "$", r"\$"
    )
