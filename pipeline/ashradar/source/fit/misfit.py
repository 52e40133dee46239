"""How far a model cloud is from the measured strips."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ashradar.source.fit.cloud import Cloud, ScanEcho
from ashradar.source.fit.grains import band_gain
from ashradar.source.fit.strips import Strips
from ashradar.source.fit.unknowns import Unknowns

_FREEDOM, _SCALE = 4.0, 0.4  # Student's t, on the difference of natural logs
_CORRELATED_CELLS = 3.0  # errors are shared, so this many cells count as one
_NEIGHBOUR_SHARE = 0.03
_FADE = 0.6  # of the detection limit: where half of a cell's echo is lost
_DOUBLING_LOSS_DB = 5.0  # a cell behind this much attenuation is trusted half as much


class ScanMisfit:
    """Compares log(sum + offset). A cell that may hide ash only bounds the model."""

    def __init__(self, scan: Strips) -> None:
        self.scan = scan
        strongest = ndimage.maximum_filter(scan.ash, size=3, mode="nearest")
        self.limit = scan.limit.ravel()
        self.offset = self.limit / 2 + _NEIGHBOUR_SHARE * strongest.ravel()
        self.least, hidden = scan.ash.ravel(), scan.hidden.ravel()
        self.is_known = hidden < 0.3 * (self.least + self.offset)
        self.most = np.where(self.is_known, self.least, self.least + hidden)
        self.scale = _SCALE * (1 + scan.loss_db.ravel() / _DOUBLING_LOSS_DB)

    def seen(self, echo: np.ndarray) -> np.ndarray:
        """The part of a modelled sum that lies above the detection limit."""
        return echo**3 / (echo**2 + (_FADE * self.limit) ** 2)

    def residual(self, echo: np.ndarray) -> np.ndarray:
        seen = self.seen(echo)
        return np.log((seen + self.offset) / (seen.clip(self.least, self.most) + self.offset))

    def cost(self, echo: np.ndarray) -> float:
        terms = np.log1p((self.residual(echo) / self.scale) ** 2 / _FREEDOM)
        return float(terms.sum()) * (_FREEDOM + 1) / 2 / _CORRELATED_CELLS

    def normal_equations(
        self, unknowns: Unknowns, modelled: ScanEcho
    ) -> tuple[np.ndarray, np.ndarray]:
        """The cost's gradient, and its Gauss-Newton curvature."""
        echo = modelled.echo
        residual, fade = self.residual(echo), (_FADE * self.limit) ** 2
        slope = echo**2 * (echo**2 + 3 * fade) / (echo**2 + fade) ** 2
        slope /= self.seen(echo) + self.offset
        cells = np.flatnonzero((slope * echo > 3e-3) & (residual != 0))
        residual, scale = residual[cells], self.scale[cells]
        root = np.sqrt((_FREEDOM + 1) / (_FREEDOM * scale**2 + residual**2) / _CORRELATED_CELLS)

        jacobian = np.zeros((cells.size, unknowns.count))
        spans = (unknowns.amounts, unknowns.timing, unknowns.tops, unknowns.plume)
        for span, part in zip(spans, modelled.parts, strict=True):
            jacobian[:, span] = part[cells]
        evidence = unknowns.evidence
        if len(evidence.radars) > 1:
            radar = evidence.radars.index(self.scan.radar)
            gain = band_gain(self.scan.frequency_ghz, evidence.frequency_ghz)
            jacobian[:, unknowns.offsets.start + radar] = echo[cells]
            jacobian[:, unknowns.tilts.start + radar] = jacobian[:, unknowns.amounts] @ gain
        jacobian *= (root * slope[cells])[:, None]
        return jacobian.T @ (root * residual), jacobian.T @ jacobian


@dataclass(frozen=True, eq=False)
class Trial:
    """One set of values, and how well it explains the scans. The prior is not included."""

    values: np.ndarray
    cost: float
    gradient: np.ndarray
    curvature: np.ndarray
    echoes: tuple[np.ndarray, ...]  # modelled, one a scan
    latest_by_speed: np.ndarray  # (cell, speed), in the last scan


def try_values(unknowns: Unknowns, misfits: list[ScanMisfit], values: np.ndarray) -> Trial:
    cloud = Cloud(unknowns, values, with_slopes=True)
    cost, gradient = 0.0, np.zeros(unknowns.count)
    curvature, echoes = np.zeros((unknowns.count, unknowns.count)), []
    for misfit in misfits:
        modelled = cloud.echo_of(misfit.scan)
        more_gradient, more_curvature = misfit.normal_equations(unknowns, modelled)
        cost += misfit.cost(modelled.echo)
        gradient += more_gradient
        curvature += more_curvature
        echoes.append(modelled.echo)
    return Trial(values, cost, gradient, curvature, tuple(echoes), modelled.parts[0])
