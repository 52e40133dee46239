"""`ashradar run`: make whatever these inputs still lack, from one scan to a whole archive."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ashradar.errors import ConfigError, InputError, one_line
from ashradar.operate import stopping
from ashradar.operate.batch import Batch
from ashradar.operate.disk import try_lock
from ashradar.operate.ledger import catalogue
from ashradar.operate.ledger.database import Ledger
from ashradar.operate.ledger.volumes import Key
from ashradar.operate.listing import NO_STAMP, Listing, list_inputs
from ashradar.operate.outdated import Judge, Need, Work
from ashradar.operate.plan import Plan
from ashradar.operate.progress import Progress
from ashradar.operate.session import Session, lock_path, open_session
from ashradar.operate.workers.sandbox import Sandbox
from ashradar.plume.series_row import SeriesRow
from ashradar.readers.assembly import VolumeFiles

log = logging.getLogger("ashradar")

MAX_LISTED_VOLUMES = 36
_MAX_NOTES = 100
_URGENCY = {"eruption": 2, "possible": 1}


@dataclass
class Outcome:
    """Volumes done and skipped, inputs failed, and what there is to tell."""

    done: int = 0
    skipped: int = 0
    failed: int = 0
    outside_range: int = 0
    rows: list[SeriesRow] = field(default_factory=list)  # empty when they are too many to list
    most_telling: SeriesRow | None = None
    stop_status: int = 0


class _Teller:
    def __init__(self, ledger: Ledger, outcome: Outcome, progress: Progress) -> None:
        self._ledger, self._outcome, self._progress = ledger, outcome, progress
        self._notes: set[str] = set()
        self._listed: dict[Key, list[SeriesRow]] = {}

    def entering(self, key: Key, rows: list[SeriesRow]) -> None:
        """Reprocessing raises no alerts."""

    def done(self, work: Work, rows: list[SeriesRow], notes: list[str]) -> None:
        self._outcome.done += 1
        self._take(work, rows)
        for note in notes:
            self._say_once(f"{work.key.radar}: {note}")

    def skipped(self, work: Work, need: Need) -> None:
        self._outcome.skipped += 1
        self._take(work, self._ledger.rows_of(work.key.radar, work.key.time_s))
        if need is Need.FRAGMENT:
            self._say_once(
                f"{work.label}: part of a volume that was made from more files; "
                "give them all, or --force to use these alone"
            )

    def failed(self, error: InputError, files: int) -> None:
        self._outcome.failed += 1
        self._progress.advance(files)
        log.error("%s", error)

    def _take(self, work: Work, rows: list[SeriesRow]) -> None:
        outcome = self._outcome
        self._progress.advance(len(work.inputs))
        candidates = [row for row in (outcome.most_telling, *rows) if row]
        outcome.most_telling = max(candidates, key=_weight, default=None)
        if len(self._listed) <= MAX_LISTED_VOLUMES:
            self._listed[work.key] = rows
            few = len(self._listed) <= MAX_LISTED_VOLUMES
            outcome.rows = [r for key in sorted(self._listed) for r in self._listed[key] if few]

    def _say_once(self, line: str) -> None:
        if line not in self._notes and len(self._notes) < _MAX_NOTES:
            self._notes.add(line)
            log.warning("%s", one_line(line))


def _weight(row: SeriesRow) -> tuple[int, float, str]:
    """The heaviest eruption, or else the latest scan."""
    urgency = _URGENCY.get(row["state"], 0)
    return urgency, (urgency and row["total_mass_kg"]) or 0, row["time"]


def run(inputs: Sequence[str], plan: Plan, box: Sandbox) -> Outcome:
    listing = list_inputs(inputs, plan.out_dir, plan.own_files)
    if not listing:
        raise ConfigError(f"{', '.join(inputs)}: no files there; give scans, or a folder of them")
    _ = plan.recipe  # a missing table is told before anything is made
    with try_lock(lock_path(plan.out_dir)) as free:
        if not free:
            log.info("%s: another ashradar is writing there; waiting", one_line(str(plan.out_dir)))
    outcome = Outcome()
    try:
        with open_session(plan, box) as session, Progress() as progress:
            teller = _Teller(session.ledger, outcome, progress)
            _read_headers(session, listing, teller, progress)
            files = sum(len(d.files) for d in _deliveries(session, listing, outcome))
            progress.begin("Processing", files)
            judge = Judge(session.ledger, plan, listing)
            Batch(session, judge, teller).process(_deliveries(session, listing, Outcome()))
    except stopping.Stopped as stop:
        outcome.stop_status = stop.exit_status
    return outcome


def _read_headers(session: Session, listing: Listing, teller: _Teller, progress: Progress) -> None:
    ledger, plan = session.ledger, session.plan
    # A mistyped name is told, but not remembered.
    catalogue.enter(ledger, (item for item in listing.items() if item[1] != NO_STAMP))
    unread = []
    for path in listing:
        file = catalogue.look_up(ledger, path) if listing[path] != NO_STAMP else None
        if plan.force or file is None or file.info is None or file.probed_with != plan.reading:
            unread.append(path)
    progress.begin("Reading headers", len(unread))
    for results in session.probe(unread):
        with ledger:
            for path, error in results.items():
                if error is None:
                    progress.advance(1)
                    continue
                teller.failed(error, 1)
                catalogue.set_dealt_with(ledger, [path], str(error))


def _deliveries(session: Session, listing: Listing, outcome: Outcome) -> Iterator[VolumeFiles]:
    times_s = catalogue.times_of(session.ledger, listing)
    for volume_files in catalogue.deliveries_near(session.ledger, listing, times_s):
        if session.plan.covers(volume_files.time):
            yield volume_files
        else:
            outcome.outside_range += 1
