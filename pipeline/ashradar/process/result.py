"""The public result of one volume: a retrieval, and its products as Python objects."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from ashradar.plume.retrieval import Retrieval
from ashradar.write.grid import grid_product
from ashradar.write.layout import to_dataset
from ashradar.write.polar import polar_product
from ashradar.write.summary import describe

if TYPE_CHECKING:
    import xarray as xr


class Result(Retrieval):
    """Public: `polar`, `grid`, `rows`, `volume`, `notes` and `to_pyart()`. The rest may change."""

    @cached_property
    def polar(self) -> "xr.DataTree":
        """The polar product, one node a sweep."""
        import xarray as xr

        product = polar_product(self)
        sweeps = {name: to_dataset(group) for name, group in product.groups.items()}
        return xr.DataTree.from_dict({"/": to_dataset(product), **sweeps})

    @cached_property
    def grid(self) -> "xr.Dataset":
        """The grid product."""
        return to_dataset(grid_product(self))

    def to_pyart(self) -> Any:
        """The polar product as a `pyart.core.Radar`."""
        from ashradar.write.radar import to_radar

        return to_radar(self)

    def __repr__(self) -> str:
        return f"<Result {' | '.join(map(describe, self.rows))}>"
