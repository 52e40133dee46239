"""Notes on a volume whose sweeps are not what its headers promise."""

from collections.abc import Sequence

import numpy as np

from ashradar.radar.volume import Sweep

_FEWEST_GATES = 20
_WIDEST_RAY_BEAMS = 3


def lost_sweeps_note(angles_deg: Sequence[float]) -> list[str]:
    if not angles_deg:
        return []
    listed = ", ".join(f"{angle:g}" for angle in sorted({round(a, 1) + 0.0 for a in angles_deg}))
    return [
        f"no reflectivity in the sweeps at {listed} degrees: that air is not observed, "
        "and a plume's top may read too low"
    ]


def emptied_sweeps(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """Those whose reflectivity was lost and filled in as no echo, as their other moments show.

    This needs a radar whose other moments have values only where there is reflectivity.
    """
    dual = [sweep for sweep in sweeps if len(sweep.moments) > 1]
    blank = [s for s in dual if np.isnan(np.fmax.reduce(s.reflectivity_dbz, axis=None))]
    suspects = [s for s in blank if np.isfinite(s.moments[1]).sum() >= _FEWEST_GATES]
    if not suspects or len(blank) == len(dual):
        return []
    shares = [s.echo[np.isfinite(s.moments[1])] for s in dual if s not in blank]
    return suspects if all(echo.size == 0 or echo.mean() > 0.9 for echo in shares) else []


def wide_rays_note(sweeps: Sequence[Sweep], beam_width_deg: float) -> list[str]:
    steps_deg = [
        np.median(np.diff(np.unique(s.elevation_deg if s.mode == "rhi" else s.azimuth_deg)))
        for s in sweeps
        if s.mode != "vertical" and s.azimuth_deg.size > 2
    ]
    step_deg = np.fmax.reduce(steps_deg, initial=0.0)
    if step_deg < _WIDEST_RAY_BEAMS * max(beam_width_deg, 1) - 0.01:
        return []
    return [
        f"rays are {step_deg:.2g} degrees apart under a beam of {beam_width_deg:.2g}: a plume "
        "between them is missed, and if the scan was a sector its azimuths are lost"
    ]
