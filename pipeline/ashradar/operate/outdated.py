"""Whether a volume has to be made, or made again."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple, Self

from ashradar.operate.addresses import name_of, readable
from ashradar.operate.ledger import catalogue, remarks, volumes
from ashradar.operate.ledger.database import Ledger
from ashradar.operate.ledger.remarks import Name
from ashradar.operate.ledger.volumes import Input, Key
from ashradar.operate.listing import Listing, is_unchanged
from ashradar.operate.plan import Plan, digest
from ashradar.readers.assembly import FileInfo, VolumeFiles

_DIGEST_LETTERS = 32


class Standing(Enum):
    OUTDATED = auto()
    UP_TO_DATE = auto()  # unless the volume before it turns out to change
    FRAGMENT = auto()  # some of the files of a volume that is already made from all
    LEFT_ALONE = auto()  # by ingest: it failed before, was forgotten, or is history


class Work(NamedTuple):
    """A volume to make, and the files to make it from."""

    key: Key
    volume_files: VolumeFiles
    inputs: list[Input]

    @classmethod
    def of(cls, volume_files: VolumeFiles, listing: Listing) -> Self:
        by_path: dict[bytes, list[FileInfo]] = {}
        for info in volume_files.files:
            by_path.setdefault(name_of(info.path), []).append(info)
        inputs = [
            Input(path, listing[path], int(scans[0].time.timestamp()), _content_of(scans))
            for path, scans in by_path.items()
        ]
        key = Key(int(volume_files.time.timestamp()), volume_files.radar)
        return cls(key, volume_files, inputs)

    @property
    def label(self) -> str:
        return readable(self.volume_files.files[0].label)

    @property
    def paths(self) -> list[bytes]:
        return [each.path for each in self.inputs]

    @property
    def names(self) -> list[Name]:
        return [catalogue.name_in_ledger(info) for info in self.volume_files.files]

    def attempt(self, plan: Plan) -> str:
        return digest(plan.setup, [(each.path, each.stamp) for each in self.inputs])

    def earlier_volumes(self, ledger: Ledger) -> set[Key]:
        """The volumes that any of these files went into before."""
        bundled = any(info.member for info in self.volume_files.files)
        return volumes.made_from(ledger, self.inputs, bundled)

    def other_source(self, ledger: Ledger) -> str | None:
        """The file that this radar and time were made from, if it has nothing to do with these."""
        known = {*self.paths, *(name_of(each.file.path) for each in self.volume_files.left_out)}
        contents = {each.sha256 for each in self.inputs}
        former = volumes.inputs_of(ledger, self.key)
        if any(each.path in known or each.sha256[:_DIGEST_LETTERS] in contents for each in former):
            return None
        return os.fsdecode(former[0].path) if former else None


def _content_of(scans: list[FileInfo]) -> str:
    digests = sorted(scan.digest for scan in scans)
    return digests[0] if len(digests) == 1 else digest(digests)


@dataclass(frozen=True)
class UpToDateCheck:
    """Compares a volume's files and settings with the ledger.

    `run` retries failures and restores missing products. Ingest (`unattended`) does neither, and
    lets a radar's volumes before `history_s` keep what older settings made of them.
    """

    ledger: Ledger
    plan: Plan
    listing: Listing
    unattended: bool = False
    history_s: Mapping[str, float] = field(default_factory=dict)

    def standing(self, work: Work) -> Standing:
        if self.plan.force:
            return Standing.OUTDATED
        if self.unattended and self._was_set_aside(work):
            return Standing.LEFT_ALONE
        if self._is_fragment(work):
            return Standing.FRAGMENT
        record = volumes.look_up(self.ledger, work.key)
        if record is None or not record.done or not self._has_same_inputs(work):
            return Standing.OUTDATED
        output = self.plan.settings.output
        lacks_products = output.products == "all" and record.was_screened_out
        if record.recipe != self.plan.recipe or record.plots < output.plots or lacks_products:
            is_history = work.key.time_s < self.history_s.get(work.key.radar, float("-inf"))
            return Standing.LEFT_ALONE if is_history else Standing.OUTDATED
        if self.unattended or record.has_products(self.ledger.out_dir):
            return Standing.UP_TO_DATE
        return Standing.OUTDATED

    def _was_set_aside(self, work: Work) -> bool:
        if remarks.failed_attempt(self.ledger, work.names[0]) == work.attempt(self.plan):
            return True
        return is_forgotten(self.ledger, work.key)

    def _is_fragment(self, work: Work) -> bool:
        """As when the inbox is being emptied by age: the rest must not replace the whole."""
        ours = {(each.path, each.stamp) for each in work.inputs}
        for key in work.earlier_volumes(self.ledger):
            whole = {(each.path, each.stamp) for each in volumes.inputs_of(self.ledger, key)}
            if ours < whole and not any(path in self.listing for path, _ in whole - ours):
                return True
        return False

    def _has_same_inputs(self, work: Work) -> bool:
        """Files that were only touched, moved or sent again are told by their content."""
        before = volumes.inputs_of(self.ledger, work.key)
        if {each[:2] for each in before} == {each[:2] for each in work.inputs}:
            return True
        then, now = (
            sorted(each.sha256[:_DIGEST_LETTERS] for each in inputs)
            for inputs in (before, work.inputs)
        )
        if then != now or not all(now):
            return False
        with self.ledger:
            volumes.set_inputs(self.ledger, work.key, work.inputs)
        return True


def is_forgotten(ledger: Ledger, key: Key) -> bool:
    return bool(ledger.value("SELECT 1 FROM forgotten WHERE time_s = ? AND radar = ?", *key))


def recall(ledger: Ledger, key: Key) -> Work | None:
    """The work that made a volume, if its files are still as they were."""
    listing = {each.path: each.stamp for each in volumes.inputs_of(ledger, key)}
    for path, stamp in listing.items():
        file = catalogue.look_up(ledger, path)
        if not (file and file.time_s is not None and file.stamp == stamp):
            return None
        if not is_unchanged(path, stamp):
            return None
    scans = [scan for path in listing for scan in catalogue.scans_in(ledger, path)]
    if any(scan.member for scan in scans):  # a bundle holds other volumes too
        assembled = catalogue.volumes_near(ledger, listing, [key.time_s])
        works = (Work.of(volume_files, listing) for volume_files in assembled)
        return next((work for work in works if work.key == key), None)
    # Not as assembled alone: a radar's name may depend on its neighbours.
    scans.sort(key=lambda scan: (scan.field is None, scan.time, scan.label))
    work = Work.of(VolumeFiles(key.radar, scans[0].time, tuple(scans)), listing) if scans else None
    return work if work and work.key == key else None
