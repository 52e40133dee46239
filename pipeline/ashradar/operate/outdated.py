"""Whether a volume has to be made, or made again."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple, Self

from ashradar.operate.ledger import catalogue, volumes
from ashradar.operate.ledger.database import Ledger
from ashradar.operate.ledger.volumes import Input, Key
from ashradar.operate.listing import Listing, stamp_of
from ashradar.operate.plan import Plan, digest
from ashradar.readers.assembly import FileInfo, VolumeFiles


class Need(Enum):
    MAKE = auto()
    UP_TO_DATE = auto()  # unless the volume before it turns out to change
    FRAGMENT = auto()  # some of the files of a volume that is already made from all
    LEAVE = auto()


class Work(NamedTuple):
    key: Key
    volume_files: VolumeFiles
    inputs: list[Input]

    @classmethod
    def of(cls, volume_files: VolumeFiles, listing: Listing) -> Self:
        inputs = [
            Input(path, listing[path], int(info.time.timestamp()))
            for path, info in zip(catalogue.paths_of(volume_files), volume_files.files, strict=True)
        ]
        return cls(
            Key(int(volume_files.time.timestamp()), volume_files.radar), volume_files, inputs
        )

    @property
    def label(self) -> str:
        return str(self.volume_files.files[0].path)

    @property
    def paths(self) -> list[bytes]:
        return [each.path for each in self.inputs]

    def attempt(self, plan: Plan) -> str:
        return digest(plan.setup, [(each.path, each.stamp) for each in self.inputs])


@dataclass(frozen=True)
class Judge:
    """`run` retries failures and restores missing products. Ingest does neither, and lets a
    radar's volumes before `history_s` keep what older settings made of them."""

    ledger: Ledger
    plan: Plan
    listing: Listing
    unattended: bool = False
    history_s: Mapping[str, float] = field(default_factory=dict)

    def need(self, work: Work) -> Need:
        if self.plan.force:
            return Need.MAKE
        first = catalogue.look_up(self.ledger, work.paths[0])
        if self.unattended and first and first.failed_attempt == work.attempt(self.plan):
            return Need.LEAVE
        if self._is_fragment(work):
            return Need.FRAGMENT
        record = volumes.look_up(self.ledger, work.key)
        if record is None or not record.done or not self._has_same_inputs(work):
            return Need.MAKE
        if record.recipe != self.plan.recipe or record.plots < self.plan.settings.output.plots:
            is_history = work.key.time_s < self.history_s.get(work.key.radar, float("-inf"))
            return Need.LEAVE if is_history else Need.MAKE
        if self.unattended or record.has_products(self.ledger.out_dir):
            return Need.UP_TO_DATE
        return Need.MAKE

    def _is_fragment(self, work: Work) -> bool:
        """As when the inbox is being emptied by age: the rest must not replace the whole."""
        ours = {(each.path, each.stamp) for each in work.inputs}
        for key in volumes.made_from(self.ledger, work.inputs):
            whole = {(each.path, each.stamp) for each in volumes.inputs_of(self.ledger, key)}
            if ours < whole and not any(path in self.listing for path, _ in whole - ours):
                return True
        return False

    def _has_same_inputs(self, work: Work) -> bool:
        """Files that were only touched, moved or sent again are told by their content."""
        before = volumes.inputs_of(self.ledger, work.key)
        known = {(each.path, each.stamp): each.sha256 for each in before}
        if set(known) == {(each.path, each.stamp) for each in work.inputs}:
            return True
        inputs = [
            each._replace(sha256=known.get((each.path, each.stamp)) or _sha256(each.path))
            for each in work.inputs
        ]
        if sorted(each.sha256 for each in inputs) != sorted(known.values()):
            return False
        with self.ledger:
            volumes.set_inputs(self.ledger, work.key, inputs)
        return True


def recall(ledger: Ledger, key: Key) -> Work | None:
    """The work that made a volume, if its files are still as they were."""
    infos, listing = [], {}
    for each in volumes.inputs_of(ledger, key):
        file = catalogue.look_up(ledger, each.path)
        if not (file and file.info and file.stamp == each.stamp == stamp_of(each.path)):
            return None
        infos.append(FileInfo.from_json(file.info))
        listing[each.path] = each.stamp
    # Not as assembled alone: a radar's name may depend on its neighbours.
    ordered = sorted(infos, key=lambda info: (info.field is None, info.time, str(info.path)))
    return Work.of(VolumeFiles(key.radar, ordered[0].time, tuple(ordered)), listing)


def _sha256(path: bytes) -> str:
    try:
        with Path(os.fsdecode(path)).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""  # reading it will say what is wrong
