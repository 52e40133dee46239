"""A volume boiled down to voxels: 1 km cells by elevation. This is all that the detector sees."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ashradar.detect.clutter import VoxelKind, classify_voxels, roughness_db2
from ashradar.gridding.blockage import BeamBlockage
from ashradar.gridding.coverage import Coverage
from ashradar.gridding.frame import Frame
from ashradar.gridding.layers import Layers
from ashradar.radar.echoes import Echoes
from ashradar.radar.volume import Site, Volume
from ashradar.settings.model import Settings
from ashradar.settings.retrieval import GridSettings

CELL_M = 1000.0
DETECTOR_GRID = GridSettings(spacing_m=CELL_M)


@dataclass(frozen=True, eq=False)
class EchoVoxels:
    """Small enough to send between processes."""

    site: Site
    time: datetime
    frame: Frame
    layers: Layers
    observed_bits: np.ndarray  # (layer, y, x), packed along x
    # One element a voxel with echo, in rising order of `voxel`:
    voxel: np.ndarray  # layer * cell_count + cell
    kind: np.ndarray
    dbz: np.ndarray  # the strongest gate
    rhohv: np.ndarray | None
    zdr_db: np.ndarray | None


def echo_voxels(
    volume: Volume,
    echoes: Echoes,
    coverage: Coverage,
    blockage: BeamBlockage | None,
    settings: Settings,
) -> EchoVoxels:
    frame, floor_dbz = coverage.frame, settings.retrieval.floor_dbz
    # Under the floor, noise spoils both texture and polarimetry.
    strong = echoes.dbz >= floor_dbz
    measures = {
        "roughness": roughness_db2(echoes),
        "rhohv": _at_echoes(volume, echoes, "rhohv"),
        "zdr": _at_echoes(volume, echoes, "zdr_db"),
        "on_ground": blockage.on_ground.astype(np.float32) if blockage else None,
    }
    parts: dict[str, list[np.ndarray]] = {}
    slot_of_cell = np.zeros(frame.cell_count, np.intp)
    for layer, (cell, echo) in enumerate(
        zip(coverage.sample_cell, coverage.sample_echo, strict=True)
    ):
        has_echo = np.zeros(frame.cell_count, bool)
        has_echo[cell] = True
        cells = np.flatnonzero(has_echo)
        slot_of_cell[cells] = np.arange(cells.size)
        slot = slot_of_cell.take(cell)

        dbz = np.full(cells.size, -np.inf, np.float32)
        np.maximum.at(dbz, slot, echoes.dbz.take(echo))
        is_strong = strong.take(echo)
        slot, echo = slot[is_strong], echo[is_strong]
        found = {
            "voxel": (cells + layer * frame.cell_count).astype(np.int32),
            "dbz": dbz,
            "fill": np.bincount(slot, minlength=cells.size)
            / coverage.sample_count[layer].take(cells),
            "height_m": coverage.layers.centre_m[layer].take(frame.ring.take(cells)),
            **{
                n: _mean(v.take(echo), slot, cells.size)
                for n, v in measures.items()
                if v is not None
            },
        }
        for name, values in found.items():
            parts.setdefault(name, []).append(values)

    voxels = {name: np.concatenate(values) for name, values in parts.items()}
    kind = classify_voxels(
        frame,
        len(coverage.layers),
        voxels["voxel"],
        voxels["dbz"],
        voxels["fill"],
        voxels["roughness"],
        voxels["height_m"] - volume.site.altitude_m,
        voxels.get("rhohv"),
    )
    if blockage:
        kind[voxels["on_ground"] > 0] = VoxelKind.GROUND
    kind[voxels["dbz"] < floor_dbz] = VoxelKind.FAINT
    observed = (coverage.sample_count > 0).reshape(-1, frame.side, frame.side)
    return EchoVoxels(
        site=volume.site,
        time=volume.time,
        frame=frame,
        layers=coverage.layers,
        observed_bits=np.packbits(observed, axis=2),
        voxel=voxels["voxel"],
        kind=kind,
        dbz=voxels["dbz"],
        rhohv=voxels.get("rhohv"),
        zdr_db=voxels.get("zdr"),
    )


def _at_echoes(volume: Volume, echoes: Echoes, moment: str) -> np.ndarray | None:
    if all(getattr(sweep, moment) is None for sweep in volume.sweeps):
        return None
    values = np.full(len(echoes), np.nan, np.float32)
    for sweep, span in zip(volume.sweeps, echoes.sweep_spans, strict=True):
        if getattr(sweep, moment) is not None:
            values[span] = getattr(sweep, moment).take(echoes.gate[span])
    return values


def _mean(values: np.ndarray, slot: np.ndarray, size: int) -> np.ndarray:
    known = np.isfinite(values)
    slot = slot[known]
    with np.errstate(invalid="ignore"):
        mean = np.bincount(slot, values[known], size) / np.bincount(slot, minlength=size)
    return mean.astype(np.float32)
