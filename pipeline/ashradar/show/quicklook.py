"""One picture of one volume."""

from pathlib import Path

from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ashradar.result import Result
from ashradar.write.summary import describe


def draw_quicklook(result: Result, path: Path) -> None:
    figure = Figure(figsize=(12, 8))
    figure.text(0.02, 0.95, "\n".join(map(describe, result.rows)), parse_math=False)
    axes = figure.add_subplot()
    axes.imshow(result.gridded.column_mass_kg_m2, origin="lower", norm=LogNorm(1e-3, 100))
    figure.savefig(path, format="png")
