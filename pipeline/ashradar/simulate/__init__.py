"""An eruption with known truth, as a radar would see it."""

from ashradar.simulate.cloud import Cloud
from ashradar.simulate.eruption import Eruption
from ashradar.simulate.grains import GrainSizes
from ashradar.simulate.odim import write_odim
from ashradar.simulate.radar import Radar, Sensitivity, place_at
from ashradar.simulate.scan import SimulatedScan, Truth, observe
from ashradar.simulate.shapes import shower, steady_plume

__all__ = [
    "Cloud",
    "Eruption",
    "GrainSizes",
    "Radar",
    "Sensitivity",
    "SimulatedScan",
    "Truth",
    "observe",
    "place_at",
    "shower",
    "steady_plume",
    "write_odim",
]
