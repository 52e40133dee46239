"""Source fits made by hand, whose ashfall is known in closed form."""

from datetime import UTC, datetime

import numpy as np

from ashradar.atmosphere.profile import Atmosphere
from ashradar.source.fit.estimate import (
    EchoMatch,
    Grains,
    History,
    Interval,
    Member,
    SourceEstimate,
)
from ashradar.source.fit.shape import FALL_SPEEDS_M_S, PlumeShape

NOW = datetime(2025, 1, 1, 12, 30, tzinfo=UTC)
BROAD = np.exp(-(np.log(FALL_SPEEDS_M_S / 2) ** 2) / 2)


def only(speed_m_s):
    """All the mass in the class nearest this speed."""
    return np.eye(FALL_SPEEDS_M_S.size)[np.abs(FALL_SPEEDS_M_S - speed_m_s).argmin()]


def made_fit(
    mass_share=BROAD,
    wind_m_s=(10.0, 0.0),
    vent=(40.0, 15.0, 1000.0),
    edges_s=(-1800, -1200, -600),
    past_wind_m_s=None,
    erupting=False,
    shape=None,
    time=NOW,
    name="Made",
):
    """A million kilograms a second to 9 km, in a wind that is the same at every height."""
    edges_s = np.array(edges_s, int) + int(time.timestamp())
    bins, heights_m = edges_s.size - 1, np.array([0.0, 20_000])
    rate_kg_s, top_m = np.full(bins, 1e6), np.full(bins, 9000.0)
    wind = np.array(wind_m_s, float)[:, None]
    member = Member(
        rate_kg_s, top_m, mass_share / mass_share.sum(), shape or PlumeShape(), wind * [1, 1]
    )
    erupted_kg = np.cumsum(rate_kg_s * np.diff(edges_s))
    mass, nothing = Interval(*[erupted_kg[-1]] * 3), np.zeros(0)
    winds_m_s = wind * np.ones(bins) if past_wind_m_s is None else np.transpose(past_wind_m_s)
    history = [np.tile(values, (3, 1)) for values in (rate_kg_s, top_m, erupted_kg)]
    return SourceEstimate(
        vent=name,
        latitude_deg=vent[0],
        longitude_deg=vent[1],
        vent_altitude_m=vent[2],
        ground_m=0.0,
        time_s=time.timestamp(),
        radars=("radar",),
        simulated=True,
        onset_s=float(edges_s[0]),
        end_s=None if erupting else float(edges_s[-1]),
        erupted_mass_kg=mass,
        coarse_mass_kg=mass,
        airborne_mass_kg=mass,
        rate_kg_s=Interval(*[1e6 * erupting] * 3),
        median_phi=Interval(1, 1, 1),
        icy_mass_low_kg=None,
        history=History(edges_s, *history, winds_m_s),
        airborne_times_s=edges_s[1:],
        airborne_history_kg=history[2],
        grains=Grains(np.ones(1), np.ones((3, 1)), np.full(1, 2000.0), 0.7),
        echo=EchoMatch((), *[nothing] * 9, 0.0, 1.0),
        atmosphere=Atmosphere("sounding", "made.csv", (0.0, 20_000.0), *map(tuple, wind * [1, 1])),
        wind_heights_m=heights_m,
        ensemble=(member,),
    )
