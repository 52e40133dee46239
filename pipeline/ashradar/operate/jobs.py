"""The work that a sandbox does for `run` and `ingest`. Only the child imports this module."""

import hashlib
import pickle
from collections import OrderedDict
from pathlib import Path

from ashradar import stages
from ashradar.config import Settings
from ashradar.detect.decide import decide as decide_vents
from ashradar.operate.ledger import Row
from ashradar.readers.delivery import Delivery
from ashradar.readers.files import load
from ashradar.readers.files import probe as probe_file

# Scans wait here between survey and finish. One that is pushed out is read again.
MAX_WAITING_SCANS = 8
_waiting: OrderedDict[str, stages.Scan] = OrderedDict()


def check(settings: Settings) -> None:
    stages.check_settings(settings)


def probe(path: Path, settings: Settings) -> tuple[str, int, str]:
    info = probe_file(path, settings)
    return info.radar, int(info.time.timestamp()), info.to_json()


def survey(ticket: str, delivery: Delivery, settings: Settings) -> tuple[bytes, list[str]]:
    """The survey, pickled so that the parent needs no numpy, and each file's checksum."""
    while len(_waiting) >= MAX_WAITING_SCANS:
        _waiting.popitem(last=False)
    checksums = []
    for info in delivery.files:
        with info.path.open("rb") as file:
            checksums.append(hashlib.file_digest(file, "sha256").hexdigest())
    scan = _waiting[ticket] = _scan(delivery, settings)
    return pickle.dumps(scan.survey), checksums


def decide(survey: bytes, track: bytes | None, settings: Settings) -> tuple[bytes, bytes]:
    decision = decide_vents(pickle.loads(survey), track, settings)
    return pickle.dumps(decision), decision.track


def finish(
    ticket: str, delivery: Delivery, decision: bytes, settings: Settings, out_dir: Path
) -> tuple[list[Row], list[str], list[str]]:
    """The series rows, the products' paths under `out_dir`, and notes for the user."""
    scan = _waiting.pop(ticket, None) or _scan(delivery, settings)
    result = stages.finish(scan, pickle.loads(decision), settings)
    paths = stages.write_products(result, out_dir, settings)
    return result.rows, [str(path.relative_to(out_dir)) for path in paths], list(result.notes)


def _scan(delivery: Delivery, settings: Settings) -> stages.Scan:
    return stages.survey_volume(load(delivery, settings), settings)
