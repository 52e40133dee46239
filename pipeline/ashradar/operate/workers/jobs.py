"""The work that a sandbox does for `run` and `ingest`. Only the child imports this module."""

import hashlib
import pickle
from collections import OrderedDict
from pathlib import Path

from ashradar.detect.detector import detect_ash
from ashradar.plume.scan import Scan
from ashradar.plume.series_row import SeriesRow
from ashradar.process import steps
from ashradar.readers.assembly import VolumeFiles
from ashradar.readers.files import load
from ashradar.readers.files import probe as probe_file
from ashradar.settings.model import Settings

# Scans wait here between survey and finish. One that is pushed out is read again.
MAX_WAITING_SCANS = 8
_waiting: OrderedDict[str, Scan] = OrderedDict()


def check(settings: Settings) -> None:
    steps.check_settings(settings)


def probe(path: Path, settings: Settings) -> tuple[str, int, str]:
    info = probe_file(path, settings)
    return info.radar, int(info.time.timestamp()), info.to_json()


def survey(ticket: str, volume_files: VolumeFiles, settings: Settings) -> tuple[bytes, list[str]]:
    """The survey, pickled so that the parent needs no numpy, and each file's checksum."""
    while len(_waiting) >= MAX_WAITING_SCANS:
        _waiting.popitem(last=False)
    checksums = []
    for info in volume_files.files:
        with info.path.open("rb") as file:
            checksums.append(hashlib.file_digest(file, "sha256").hexdigest())
    scan = _waiting[ticket] = _scan(volume_files, settings)
    return pickle.dumps(scan.voxels), checksums


def decide(survey: bytes, track: bytes | None, settings: Settings) -> tuple[bytes, bytes]:
    decision = detect_ash(pickle.loads(survey), track, settings)
    return pickle.dumps(decision), decision.track


def finish(
    ticket: str, volume_files: VolumeFiles, decision: bytes, settings: Settings, out_dir: Path
) -> tuple[list[SeriesRow], list[str], list[str]]:
    """The series rows, the products' paths under `out_dir`, and notes for the user."""
    scan = _waiting.pop(ticket, None) or _scan(volume_files, settings)
    result = steps.retrieve_plume(scan, pickle.loads(decision), settings)
    paths = steps.write_products(result, out_dir, settings)
    return result.rows, [str(path.relative_to(out_dir)) for path in paths], list(result.notes)


def _scan(volume_files: VolumeFiles, settings: Settings) -> Scan:
    return steps.prepare_scan(load(volume_files, settings), settings)
