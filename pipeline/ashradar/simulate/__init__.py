"""An eruption with known truth, as a radar would see it."""

from ashradar.simulate.air import Air
from ashradar.simulate.ashfall import Ashfall
from ashradar.simulate.cloud import Cloud
from ashradar.simulate.eruption import Eruption
from ashradar.simulate.grains import Aggregates, Coat, GrainSizes
from ashradar.simulate.history import Pulse
from ashradar.simulate.odim import write_odim
from ashradar.simulate.radar import Radar, Sensitivity, place_at
from ashradar.simulate.scan import SimulatedScan, Truth, observe
from ashradar.simulate.scenario import Scenario, random_eruption, random_scenario
from ashradar.simulate.shapes import shower, steady_plume
from ashradar.simulate.transport import Column

__all__ = [
    "Aggregates",
    "Air",
    "Ashfall",
    "Cloud",
    "Coat",
    "Column",
    "Eruption",
    "GrainSizes",
    "Pulse",
    "Radar",
    "Scenario",
    "Sensitivity",
    "SimulatedScan",
    "Truth",
    "observe",
    "place_at",
    "random_eruption",
    "random_scenario",
    "shower",
    "steady_plume",
    "write_odim",
]
