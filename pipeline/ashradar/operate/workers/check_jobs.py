"""The work that a child process does for `ashradar check`."""

from dataclasses import asdict
from datetime import datetime
from typing import Any

from ashradar.atmosphere.select import check_sounding
from ashradar.process.steps import check_settings
from ashradar.process.visibility import visibility_of_vents
from ashradar.readers.assembly import VolumeFiles
from ashradar.readers.files import load, probe
from ashradar.settings.model import Settings

__all__ = ["check_files_named", "describe_sounding", "probe", "view"]


def check_files_named(_: None, settings: Settings) -> None:
    check_settings(settings)


def describe_sounding(time: datetime, settings: Settings) -> list[str]:
    return check_sounding(settings, time)


def view(volume_files: VolumeFiles, settings: Settings) -> tuple[list[dict[str, Any]], list[str]]:
    views, notes = visibility_of_vents(load(volume_files, settings), settings)
    return [asdict(each) for each in views], notes
