"""The steps that a child process takes for `run` and `ingest`. Only the child imports this."""

import pickle
from dataclasses import dataclass, replace
from pathlib import Path

from ashlut.files import replacing
from ashradar.detect.detector import Detection, detect_ash
from ashradar.operate.addresses import StorageOptions, local_copies, moved_to
from ashradar.operate.workers.calls import Detected, Finished, Job
from ashradar.plume.product_names import QUICKLOOK
from ashradar.plume.scan import Scan
from ashradar.plume.series_row import SeriesRow
from ashradar.process import steps
from ashradar.process.result import Result
from ashradar.radar.status import State
from ashradar.readers import files
from ashradar.readers.info import FileInfo
from ashradar.settings.model import Settings

# Scans wait here between two steps. One that is pushed out is read again.
MAX_WAITING_SCANS = 8


@dataclass
class _Held:
    scan: Scan
    detection: Detection | None = None
    result: Result | None = None
    is_fitted: bool = False


_waiting: dict[str, _Held] = {}


def check(settings: Settings, live: bool) -> None:
    steps.check_settings(settings, live)


def probe(path: Path, stamp: str, settings: Settings, options: StorageOptions) -> FileInfo:
    with local_copies({path}, options, settings.limits.max_unpacked_bytes) as copies:
        info = files.probe(copies[path], settings)
    if copies[path] == path:
        return info
    return moved_to(info, path, modified_ns=tuple(map(int, stamp.split(":")[1:3])))


def prepare(job: Job, send_voxels: bool) -> bytes | None:
    """The voxels are pickled so that the parent needs no numpy to pass them on."""
    scan = _held(job).scan
    return pickle.dumps(scan.voxels) if send_voxels else None


def detect(job: Job, voxels: bytes | None = None) -> Detected:
    """On the scan that this process holds, or on voxels from another."""
    if voxels is None:
        detection = _detection(job)
    else:
        detection = detect_ash(pickle.loads(voxels), job.track or None, job.settings)
    is_in_event = any(vent.phase or vent.ash.size for vent in detection.vents)
    return Detected(detection.track, is_in_event, voxels and pickle.dumps(detection))


def retrieve(job: Job) -> list[SeriesRow]:
    return _result(job).rows


def draw(job: Job, out_dir: Path) -> None:
    _draw_quicklook(_result(job), out_dir)


def fit(job: Job) -> bytes:
    return _fitted(job).fit_state


def finish(job: Job, out_dir: Path | None, is_latest: bool) -> Finished:
    """Write the products, unless there is no `out_dir`."""
    result, output = _fitted(job), job.settings.output
    notes = list(filter(None, [*result.notes, job.fit_failure]))
    paths = []
    if out_dir and (output.products == "all" or any(map(_is_active, result.rows))):
        paths = steps.write_products(result, out_dir, job.settings)
    elif out_dir and is_latest and output.plots:
        paths = [_draw_quicklook(result, out_dir)]
    drop(job)
    products = [str(path.relative_to(out_dir)) for path in paths] if out_dir else None
    return Finished(result.rows, products, notes)


def drop(job: Job) -> None:
    _waiting.pop(job.ticket, None)


def _is_active(row: SeriesRow) -> bool:
    has_ash = bool(row.get("total_mass_kg") or row.get("phase"))
    return has_ash or row["state"] in (State.ERUPTION, State.POSSIBLE)


def _draw_quicklook(result: Result, out_dir: Path) -> Path:
    from ashradar.show.quicklook import draw_quicklook

    path = out_dir / (result.rows[0]["product"] + QUICKLOOK)
    with replacing(path) as partial:
        draw_quicklook(result, partial)
    return path


def _held(job: Job) -> _Held:
    if job.ticket not in _waiting:
        if len(_waiting) >= MAX_WAITING_SCANS:
            # Of scans that wait for their fit, the one that came last is needed last.
            retrieved = [ticket for ticket, held in _waiting.items() if held.result]
            del _waiting[retrieved[-1] if retrieved else next(iter(_waiting))]
        infos, settings = job.volume_files.files, job.settings
        paths = {info.path for info in infos}
        with local_copies(paths, job.storage_options, settings.limits.max_unpacked_bytes) as copies:
            local = tuple(moved_to(info, copies[info.path]) for info in infos)
            volume = files.load(replace(job.volume_files, files=local), settings)
            _waiting[job.ticket] = _Held(steps.prepare_scan(volume, settings))
    return _waiting[job.ticket]


def _detection(job: Job) -> Detection:
    held = _held(job)
    if held.detection is None and job.detection:
        held.detection = pickle.loads(job.detection)
    if held.detection is None:
        held.detection = detect_ash(held.scan.voxels, job.track or None, job.settings)
    return held.detection


def _result(job: Job) -> Result:
    held = _held(job)
    if held.result is None:
        held.result = steps.retrieve_plume(held.scan, _detection(job), job.settings)
    return held.result


def _fitted(job: Job) -> Result:
    held, result = _held(job), _result(job)
    if job.fit_failure:
        for row in result.rows:
            row["fit_note"] = job.fit_failure
    elif not held.is_fitted:
        result = steps.estimate_source(result, job.fit_state or None, job.settings)
        held.result, held.is_fitted = result, True
    return result
