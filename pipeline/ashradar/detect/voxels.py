"""A volume as voxels of 1 km by 1 km by one elevation. This is all that the detector sees."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ashradar.detect.texture import VoxelKind, classify_voxels, texture_along_ray
from ashradar.gridding.blockage import BeamBlockage
from ashradar.gridding.coverage import Coverage
from ashradar.gridding.frame import Frame
from ashradar.gridding.layers import Layers, sweep_elevation_deg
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
    frequency_ghz: float
    frame: Frame
    layers: Layers
    elevations_deg: tuple[float, ...]  # of each layer; empty for RHIs
    observed_bits: np.ndarray  # (layer, y, x), packed along x
    # One element a voxel with echo, in rising order of `voxel`:
    voxel: np.ndarray  # layer * cell_count + cell
    kind: np.ndarray
    dbz: np.ndarray  # the strongest gate
    rhohv: np.ndarray | None
    zdr_db: np.ndarray | None
    speed_m_s: np.ndarray | None  # the size of the Doppler velocity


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
    roughness_db2, in_run = texture_along_ray(echoes)
    velocity_m_s = _at_echoes(volume, echoes, "velocity_m_s")
    measures = {
        "roughness_db2": roughness_db2,
        "in_run": in_run,
        "speed_m_s": None if velocity_m_s is None else np.abs(velocity_m_s),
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
            "above_radar_m": coverage.layers.centre_m[layer].take(frame.ring.take(cells))
            - volume.site.altitude_m,
            **{
                n: _mean(v.take(echo), slot, cells.size)
                for n, v in measures.items()
                if v is not None
            },
        }
        for name, values in found.items():
            parts.setdefault(name, []).append(values)

    voxels = {name: np.concatenate(values) for name, values in parts.items()}
    kind = classify_voxels(frame, len(coverage.layers), voxels)
    if blockage:
        kind[voxels["on_ground"] > 0] = VoxelKind.GROUND
    kind[voxels["dbz"] < floor_dbz] = VoxelKind.FAINT
    observed = (coverage.sample_count > 0).reshape(-1, frame.side, frame.side)
    return EchoVoxels(
        site=volume.site,
        time=volume.time,
        frequency_ghz=volume.frequency_ghz,
        frame=frame,
        layers=coverage.layers,
        elevations_deg=tuple(
            sweep_elevation_deg(volume.sweeps[numbers[0]])
            for numbers in coverage.layers.sweeps
            if coverage.layers.is_ppi
        ),
        observed_bits=np.packbits(observed, axis=2),
        voxel=voxels["voxel"],
        kind=kind,
        dbz=voxels["dbz"],
        rhohv=voxels.get("rhohv"),
        zdr_db=voxels.get("zdr"),
        speed_m_s=voxels.get("speed_m_s"),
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
