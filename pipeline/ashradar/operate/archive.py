"""`ashradar run`: make whatever these inputs still lack, from one scan to a whole archive."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from ashradar.errors import ConfigError, InputError, one_line
from ashradar.operate import intake, stopping
from ashradar.operate.addresses import is_address, list_address
from ashradar.operate.batch import Batch
from ashradar.operate.disk import try_lock
from ashradar.operate.ledger import catalogue, remarks
from ashradar.operate.listing import NO_STAMP, Listing, list_inputs
from ashradar.operate.outdated import Standing, UpToDateCheck, Work
from ashradar.operate.plan import Plan, digest
from ashradar.operate.progress import Progress
from ashradar.operate.session import Processes, Session, lock_path, open_session
from ashradar.operate.tally import Tally
from ashradar.operate.workers.sandbox import Sandbox
from ashradar.readers.info import FileInfo

log = logging.getLogger("ashradar")


def run(inputs: Sequence[str], plan: Plan, box: Sandbox) -> Tally:
    listing, plan = _list(inputs, plan)
    _ = plan.recipe  # a missing table is told before anything is made
    with try_lock(lock_path(plan.out_dir)) as free:
        if not free:
            log.info("%s: another ashradar is writing there; waiting", one_line(str(plan.out_dir)))
    progress, processes = Progress(), Processes(plan, box)
    tally = Tally(progress)
    try:
        with open_session(plan, processes) as session, progress, ExitStack() as stack:
            stack.callback(processes.stop_workers)
            _read_headers(session, listing, tally, progress)
            queues = intake.queue_up(session.ledger, _sort_volumes(session, listing, tally))
            _renew_forecasts(session, tally.first_event_s)
            progress.begin("Processing", tally.inputs["not reached"])
            Batch(session, tally).process(queues)
    except stopping.Stopped as stop:
        tally.stop_status = stop.exit_status
    return tally


def _list(inputs: Sequence[str], plan: Plan) -> tuple[Listing, Plan]:
    local = [given for given in inputs if not is_address(given)]
    listing = list_inputs(local, plan.out_dir, plan.own_files)
    for address in filter(is_address, inputs):
        found, options = list_address(address, plan.storage_options)
        if not found:
            raise ConfigError(one_line(f"{address}: no files there; check the address"))
        listing, plan = listing | found, replace(plan, storage_options=dict(options))
    if not listing:
        raise ConfigError(f"{', '.join(inputs)}: no files there; give scans, or a folder of them")
    return listing, plan


def _renew_forecasts(session: Session, from_s: int | None) -> None:
    """New places or forecast settings change no volume, but do change what is published."""
    ledger = session.ledger
    used = digest(session.plan.settings.model_dump_json(include={"places", "forecast"}))
    if from_s is not None and ledger.fact("forecasts renewed") != f"{used} from {from_s}":
        with ledger:
            ledger.set_fact("forecasts renewed", f"{used} from {from_s}")
            ledger.lower_fact("changed_from_s", from_s)


def _read_headers(session: Session, listing: Listing, tally: Tally, progress: Progress) -> None:
    ledger, plan = session.ledger, session.plan
    # A mistyped name is told, but not remembered.
    catalogue.enter(ledger, (item for item in listing.items() if item[1] != NO_STAMP))
    unread = []
    for path, stamp in listing.items():
        if plan.force or stamp == NO_STAMP or not catalogue.is_read(ledger, path, plan.reading):
            unread.append(path)
        elif header := catalogue.header_of(ledger, path):
            _count_unusable(session, path, header, tally)
    progress.begin("Reading headers", len(unread))
    for headers in session.read_headers(unread, listing):
        with ledger:
            for path, found in headers.items():
                _count_unusable(session, path, found, tally)
                if isinstance(found, InputError):
                    catalogue.set_dealt_with(ledger, [path])
        progress.advance(len(headers))
    ledger.commit()


def _count_unusable(
    session: Session, path: bytes, header: FileInfo | InputError, tally: Tally
) -> None:
    for name, error in intake.failures_in(path, header):
        tally.failed(error)
        if is_address(os.fsdecode(path)) or os.path.lexists(path):
            remarks.add(session.ledger, name, remarks.Kind.FAILED, str(error))
    if isinstance(header, FileInfo) and header.ignored:
        tally.left_out["ignored"] += len(header.ignored)
        log.warning("%s", intake.describe_ignored(header))


def _sort_volumes(
    session: Session, listing: Listing, tally: Tally
) -> Iterator[tuple[Work, Standing]]:
    ledger = session.ledger
    check = UpToDateCheck(ledger, session.plan, listing)
    for volume_files in catalogue.volumes_near(
        ledger, listing, catalogue.times_of(ledger, listing)
    ):
        stopping.check()
        work = Work.of(volume_files, listing)
        tally.left_out.update(each.reason for each in volume_files.left_out)
        for _, line in intake.duplicates_in(volume_files):
            log.warning("%s", line)
        if not session.plan.covers(volume_files.time):
            tally.expect(work, "outside the time range")
            continue
        standing = check.standing(work)
        if standing is Standing.OUTDATED:
            tally.expect(work, "not reached")
        else:
            tally.expect(work, "skipped", ledger.rows_of(work.key.radar, work.key.time_s))
        if standing is Standing.FRAGMENT:
            tally.say_once(
                f"{work.label}: part of a volume that was made from more files; "
                "give them all, or --force to use these alone"
            )
        yield work, standing
