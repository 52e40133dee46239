"""`ashradar check`: try a set-up on its newest scans, and write nothing."""

import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from ashlut.errors import LutError
from ashradar.errors import AshradarError, one_line
from ashradar.operate.alerts.channels import check_alerts, send_test_alert
from ashradar.operate.alerts.outbox import channels
from ashradar.operate.disk import ROOM_MIB
from ashradar.operate.ledger.database import CLOCK_SLACK_S
from ashradar.operate.progress import span
from ashradar.operate.workers.sandbox import Sandbox
from ashradar.readers.assembly import VolumeFiles, assemble
from ashradar.readers.find import find_files
from ashradar.readers.names import safe_name
from ashradar.settings.model import Settings
from ashradar.settings.overlays import read_overlay

_JOBS = "ashradar.operate.workers.check_jobs"
_NEWEST_A_FOLDER, _NEWEST_IN_ALL = 120, 1200
_VOLUMES_TRIED_A_RADAR = 3
_FAILURES_NAMED = 5
_LOW_ROOM_BYTES = 2**30
# Most eruptions stay under this height over their vent.
_HIGH_FIRST_BEAM_M = 4000.0


@dataclass
class Report:
    """A problem means that the set-up will not work. A warning is worth a look."""

    views: list[dict[str, Any]] = field(default_factory=list)  # one a vent and radar
    passed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def check_setup(
    inputs: Sequence[str],
    settings: Settings,
    out_dir: Path | None,
    own_files: Sequence[Path],
    test_alert: bool,
) -> Report:
    report = Report()
    if not settings.vents:
        report.problems.append("no vent is set, so no eruption can be found; add [[vents]]")
    with Sandbox() as box:
        checker = _ScanChecker(box, settings, report)
        if checker.settings_are_usable():
            checker.check_scans(_newest_files(inputs, out_dir, own_files))
    for overlay in settings.map.overlays:
        try:
            read_overlay(overlay)
        except AshradarError as error:
            report.warnings.append(str(error))
    _check_output_folder(out_dir, report)
    _check_alerts(settings, test_alert, report)
    return report


class _ScanChecker:
    def __init__(self, box: Sandbox, settings: Settings, report: Report) -> None:
        self._box, self._settings, self._report = box, settings, report

    def _call(self, job: str, subject: object, label: str) -> Any:
        limit_s = self._settings.limits.max_volume_s
        return self._box.call(
            f"{_JOBS}:{job}", subject, self._settings, timeout_s=limit_s, label=label
        )

    def settings_are_usable(self) -> bool:
        try:
            self._call("check_files_named", None, "settings")
        except (AshradarError, LutError, OSError) as error:
            self._report.problems.append(one_line(str(error)))
            return False
        return True

    def check_scans(self, paths: Sequence[Path]) -> None:
        report, infos, failures = self._report, [], []
        for path in paths:
            try:
                infos.append(self._call("probe", path, str(path)))
                failures += [one_line(f"{name}: {cause}") for name, cause in infos[-1].failures]
            except (AshradarError, OSError) as error:
                failures.append(one_line(str(error)))
        (report.warnings if infos else report.problems).extend(failures[:_FAILURES_NAMED])
        if len(failures) > _FAILURES_NAMED:
            report.warnings.append(f"{len(failures) - _FAILURES_NAMED} more files cannot be read")
        if not infos:
            report.problems.append("no radar file can be read; give the folder that they arrive in")
            return
        report.passed.append(f"{len(infos)} of the {len(paths)} newest files can be read")

        by_radar: dict[str, list[VolumeFiles]] = defaultdict(list)
        for volume_files in assemble(infos):
            by_radar[volume_files.radar].append(volume_files)
        for radar, volumes in sorted(by_radar.items()):
            self._check_clock(radar, volumes[-1].time)
            self._check_radar(volumes[-_VOLUMES_TRIED_A_RADAR:])
        newest = max(volumes[-1].time for volumes in by_radar.values())
        report.passed.extend(self._call("describe_sounding", newest, "the sounding"))
        self._check_vents()
        seen = {radar.lower() for radar in by_radar}
        for sector in self._settings.radar.blanked_sectors:
            if sector.radar and safe_name(sector.radar).lower() not in seen:
                report.warnings.append(
                    f"a blanked sector is for radar {sector.radar!r}, which is none of"
                    f" {', '.join(sorted(by_radar))}; correct the name"
                )

    def _check_radar(self, volumes: Sequence[VolumeFiles]) -> None:
        """The newest volume may still be arriving, so the fullest of the last few is tried."""

        def fullness(volume_files: VolumeFiles) -> tuple[int, datetime]:
            return sum(len(file.sweeps) for file in volume_files.files), volume_files.time

        failures = []
        for volume_files in sorted(volumes, key=fullness, reverse=True):
            try:
                views, notes = self._call("view", volume_files, str(volume_files.files[0].path))
            except (AshradarError, LutError, OSError) as error:
                failures.append(one_line(str(error)))
                continue
            self._report.views += views
            self._report.warnings += [n for n in notes if n not in self._report.warnings]
            return
        self._report.problems.append(failures[0])

    def _check_vents(self) -> None:
        for vent in self._settings.vents if self._report.views else ():
            lowest_m = [
                view["lowest_seen_m"]
                for view in self._report.views
                if view["vent"] == vent.name and view["is_seen"]
            ]
            if not lowest_m:
                self._report.problems.append(f"no radar can see {vent.name}")
            elif (above_m := min(m or 0 for m in lowest_m) - vent.altitude_m) > _HIGH_FIRST_BEAM_M:
                self._report.warnings.append(
                    f"a plume under {above_m / 1000:.1f} km above {vent.name} is below every beam"
                )

    def _check_clock(self, radar: str, newest: datetime) -> None:
        age_s = (datetime.now(UTC) - newest).total_seconds()
        scan = f"radar {radar}'s newest scan, at {newest:%Y-%m-%dT%H:%M:%SZ},"
        if age_s < -CLOCK_SLACK_S:
            self._report.problems.append(
                f"{scan} is {span(-age_s)} ahead of this machine's clock, so `ingest` holds it"
                " back; set both clocks to UTC"
            )
        elif age_s > self._settings.ingest.stale_after_s:
            self._report.warnings.append(
                f"{scan} is {span(age_s)} old; for a live feed, check the delivery and both clocks"
            )
        else:
            self._report.passed.append(f"{scan} agrees with this machine's clock")


def _newest_files(
    inputs: Sequence[str], out_dir: Path | None, own_files: Sequence[Path]
) -> list[Path]:
    def changed_s(path: Path) -> float:
        with suppress(OSError):
            return path.stat().st_mtime
        return 0.0

    def newest_of_each_folder() -> Iterator[Path]:
        counts: dict[Path, int] = defaultdict(int)
        for path in sorted(find_files(inputs, out_dir), key=lambda p: (changed_s(p), p))[::-1]:
            counts[path.parent] += 1
            if counts[path.parent] <= _NEWEST_A_FOLDER and path.resolve() not in ours:
                yield path

    ours = {path.resolve() for path in own_files}
    return list(islice(newest_of_each_folder(), _NEWEST_IN_ALL))


def _check_output_folder(out_dir: Path | None, report: Report) -> None:
    if out_dir is None:
        report.warnings.append("the output folder was not checked; name it with -o")
        return
    folder = next(p for p in (out_dir, *out_dir.absolute().parents) if os.path.lexists(p))
    try:
        with tempfile.TemporaryFile(dir=folder, prefix="."):
            free_bytes = shutil.disk_usage(folder).free
    except OSError as error:
        report.problems.append(f"{folder}: cannot write ({error.strerror}); give -o another folder")
        return
    room = f"{out_dir} can be written, and has {free_bytes / 1e9:.1f} GB free"
    if free_bytes < ROOM_MIB * 2**20:
        report.problems.append(f"{out_dir}: disk full; make room")
    else:
        (report.warnings if free_bytes < _LOW_ROOM_BYTES else report.passed).append(room)


def _check_alerts(settings: Settings, send_test: bool, report: Report) -> None:
    if not channels(settings.ingest):
        nobody = "no alert reaches anybody; set on_change or notify under [ingest]"
        (report.problems if send_test else report.warnings).append(nobody)
    elif problems := check_alerts(settings.ingest):
        report.problems += problems
    elif not send_test:
        report.passed.append("alerts are set up; try them with --test-alert")
    else:
        for channel, error in send_test_alert(settings.ingest).items():
            if error:
                report.problems.append(f"the test alert to {channel} failed: {error}")
            else:
                report.passed.append(f"a test alert went to {channel}")
