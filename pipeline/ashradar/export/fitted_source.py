"""A source term from the source fit: its history of the rate, and its grain sizes."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ashradar.export.pulses import Pulse
from ashradar.export.selection import Selection
from ashradar.export.spans import iso
from ashradar.plume.product_names import FIT
from ashradar.plume.series_row import SeriesRow
from ashradar.source.fit.estimate import SourceEstimate
from ashradar.write.fit import read_fits

_LEAST_SHARE = 1e-4  # a rarer size would only slow the model


class GrainBin(NamedTuple):
    """Sizes one phi wide."""

    phi: float
    share: float  # of the mass released
    density_kg_m3: float
    sphericity: float

    @property
    def diameter_mm(self) -> float:
        return float(2**-self.phi)


def latest_fit(selection: Selection, event: Sequence[SeriesRow]) -> SourceEstimate | None:
    """The fit of the event's last fitted scan, which revises all before it."""
    for row in reversed(event):
        if row["fitted_erupted_mass_kg"] is not None:
            path = selection.out_dir / str(row.get("fit_file") or row["product"] + FIT)
            if path.exists():
                return read_fits(path).get(row["vent"])
    return None


def fitted_pulses(fit: SourceEstimate, start: datetime | None) -> tuple[list[Pulse], list[str]]:
    """A pulse for each bin of the history that has a rate, less what lies before `start`."""
    first_s = round(start.timestamp()) if start else -np.inf
    history, pulses = fit.history, []
    for (from_s, to_s), rate_kg_s, top_m in zip(
        pairwise(history.edges_s), history.rate_kg_s[0], history.top_m[0], strict=True
    ):
        from_s, to_s = round(max(from_s, first_s)), round(to_s)
        if rate_kg_s > 0 and from_s < to_s:
            pulses.append(Pulse(from_s, to_s, float(top_m), float(rate_kg_s) * (to_s - from_s)))
    mass, phi = fit.erupted_mass_kg, fit.median_phi
    notes = [
        f"Erupted mass {mass.value:.3e} kg (5 to 95 %: {mass.low:.1e} kg to {mass.high:.1e} kg),"
        f" by the source fit of {iso(datetime.fromtimestamp(fit.time_s, UTC))}."
        f" Median grain size {phi.value:.1f} phi ({phi.low:.1f} to {phi.high:.1f}).",
        f"Of that mass, {100 * (1 - fit.coarse_mass_kg.value / mass.value):.0f} % is in grains"
        " under 0.125 mm, which the radar does not see: it is extrapolated.",
    ]
    if fit.note:
        notes.append(f"The fit{' is doubtful' if fit.is_doubtful else ' notes'}: {fit.note}.")
    return pulses, notes


def grain_bins(fits: Sequence[SourceEstimate], finest_share: float) -> list[GrainBin]:
    """The sizes of the finest share of all that the fits erupted, coarsest first."""
    masses_kg = [fit.erupted_mass_kg.value for fit in fits]
    shares = np.average([fit.grains.mass_share[0] for fit in fits], axis=0, weights=masses_kg)
    finer = np.cumsum(shares[::-1])[::-1] - shares
    shares = np.clip(finest_share - finer, 0, shares)
    shares[shares < _LEAST_SHARE * shares.sum()] = 0
    grains = fits[int(np.argmax(masses_kg))].grains
    return [
        GrainBin(float(phi), float(share / shares.sum()), float(density), grains.sphericity)
        for phi, share, density in zip(grains.phi, shares, grains.density_kg_m3, strict=True)
        if share
    ]
