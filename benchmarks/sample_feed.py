"""As many volumes as a benchmark needs: the sample eruption each hour, or its quiet first scan."""

import shutil
import sys
from datetime import datetime, timedelta
from pathlib import Path

import h5py

SAMPLE = Path(__file__).parents[1] / "sample_data"
_ORIGINALS = sorted((SAMPLE / "volumes").iterdir())
_INTERVAL_S = 300


def deliver(number: int, inbox: Path) -> Path:
    """Put the feed's volume of that number into `inbox`, by renaming."""
    hours, place = divmod(number, len(_ORIGINALS))
    return _deliver(_ORIGINALS[place], 3600 * hours, inbox)


def deliver_quiet(number: int, inbox: Path) -> Path:
    return _deliver(_ORIGINALS[0], _INTERVAL_S * number, inbox)


def _deliver(original: Path, later_s: int, inbox: Path) -> Path:
    inbox.mkdir(parents=True, exist_ok=True)
    hidden = shutil.copy(original, inbox / ".arriving")
    with h5py.File(hidden, "r+") as file:
        time = _shift(file["what"].attrs, "", later_s)
        for sweep in (file[name] for name in file if name.startswith("dataset")):
            for edge in ("start", "end"):
                _shift(sweep["what"].attrs, edge, later_s)
            for name in {"startazT", "stopazT"} & set(sweep["how"].attrs):
                sweep["how"].attrs[name] += later_s
    return Path(hidden).rename(inbox / f"simulated_{time:%Y%m%dT%H%M%SZ}.h5")


def _shift(what: h5py.AttributeManager, edge: str, later_s: int) -> datetime:
    text = (what[f"{edge}date"] + what[f"{edge}time"]).decode()
    time = datetime.strptime(text, "%Y%m%d%H%M%S") + timedelta(seconds=later_s)
    what.modify(f"{edge}date", f"{time:%Y%m%d}".encode())
    what.modify(f"{edge}time", f"{time:%H%M%S}".encode())
    return time


def write_site(folder: Path, more: str) -> Path:
    """The sample's site file, with more sections."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(SAMPLE / "sounding.csv", folder)
    (folder / "site.toml").write_text(f"{(SAMPLE / 'site.toml').read_text()}\n{more}\n")
    return folder / "site.toml"


def command(
    name: str, inbox: Path, out_dir: Path, *more: object, site: Path = SAMPLE / "site.toml"
) -> list[str]:
    flags = ("--settle", 0) if name == "ingest" else ()
    words = (name, inbox, "-o", out_dir, "-c", site, *flags, *more)
    return [sys.executable, "-m", "ashradar", *map(str, words)]
