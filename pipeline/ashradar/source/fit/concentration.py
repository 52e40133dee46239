"""The fitted concentration at each ash gate."""

import numpy as np
from scipy import ndimage

from ashradar.source.fit.cloud import log_gain
from ashradar.source.fit.measure import AshGates
from ashradar.source.fit.summary import Fit


def fitted_concentration_g_m3(fit: Fit, gates: AshGates) -> np.ndarray:
    """The measured echo, times the mass that the model has for each unit of echo there.

    That mass includes the fine ash that travels with the grains which give the echo.
    """
    solution = fit.solution
    misfit, best = solution.misfits[-1], solution.best
    gain = np.exp(log_gain(solution.unknowns, best.values, misfit.scan))
    mass = best.latest_by_speed @ (1000 * fit.kg_per_mm6 / gain)
    # Echo that the model lacks is no evidence of its grains, so it does not multiply the mass.
    echo = np.maximum(best.echoes[-1], misfit.least / 2)
    has_ash = misfit.least > 0
    usual = mass[has_ash].sum() / max(echo[has_ash].sum(), 1e-30)
    faint = misfit.limit / 2
    log_ratio = np.log((mass + usual * faint) / (echo + faint) + 1e-30)

    frame = misfit.scan.frame
    positions = [
        np.interp(km, (edges[1:] + edges[:-1]) / 2, np.arange(edges.size - 1))
        for km, edges in zip(
            frame.from_map(gates.east_km, gates.north_km),
            (frame.along_km, frame.across_km),
            strict=True,
        )
    ]
    cells = log_ratio.reshape(misfit.scan.ash.shape)
    at_gates = ndimage.map_coordinates(cells, [gates.sweep, *positions], order=1, mode="nearest")
    return gates.reflectivity * np.exp(at_gates)
