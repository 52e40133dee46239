"""From headers to queues of volumes to make, with a word on every input that is left out."""

from collections.abc import Iterable, Iterator

from ashradar.errors import InputError, one_line
from ashradar.operate.addresses import readable
from ashradar.operate.lanes import Queued, Queues
from ashradar.operate.ledger import catalogue, volumes
from ashradar.operate.ledger.database import Ledger
from ashradar.operate.ledger.remarks import Name
from ashradar.operate.outdated import Standing, Work
from ashradar.readers.assembly import FileInfo, VolumeFiles

_NAMED_MEMBERS = 3


def failures_in(path: bytes, header: FileInfo | InputError) -> Iterator[tuple[Name, InputError]]:
    """A file that was refused, or the members of a bundle that were."""
    if isinstance(header, InputError):
        yield Name(path), header
        return
    for number, (label, cause) in enumerate(header.failures):
        yield Name(path, f"unreadable {number}"), InputError(readable(label), cause)


def describe_ignored(bundle: FileInfo) -> str:
    names = ", ".join(bundle.ignored[:_NAMED_MEMBERS])
    others = len(bundle.ignored) - _NAMED_MEMBERS
    names += f" and {others} more" if others > 0 else ""
    return one_line(f"{readable(bundle.label)}: ignored what is no radar scan: {names}")


def duplicates_in(volume_files: VolumeFiles) -> Iterator[tuple[Name, str]]:
    """Each file that repeats another or is superseded by one, and the line that says so."""
    for each in volume_files.left_out:
        yield catalogue.name_in_ledger(each.file), one_line(readable(str(each)))


def queue_up(ledger: Ledger, works: Iterable[tuple[Work, Standing]]) -> Queues:
    """Queue the outdated volumes. One that no longer follows its predecessor is marked stale."""
    queues: Queues = {}
    for work, standing in works:
        if standing is Standing.OUTDATED:
            queues.setdefault(work.key.radar, []).append(Queued.of(work))
        record = standing is Standing.UP_TO_DATE and volumes.look_up(ledger, work.key)
        if record and record.track_in != volumes.carried_to(ledger, work.key).digest:
            with ledger:
                volumes.set_stale(ledger, work.key, True)
    return queues
