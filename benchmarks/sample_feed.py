"""As many volumes as a benchmark needs: the sample eruption, once an hour."""

import shutil
import sys
from datetime import datetime, timedelta
from pathlib import Path

import h5py

SAMPLE = Path(__file__).parents[1] / "sample_data"
_ORIGINALS = sorted((SAMPLE / "volumes").iterdir())


def deliver(number: int, inbox: Path) -> Path:
    """Put the feed's volume of that number into `inbox`, by renaming."""
    hours, place = divmod(number, len(_ORIGINALS))
    inbox.mkdir(parents=True, exist_ok=True)
    hidden = shutil.copy(_ORIGINALS[place], inbox / ".arriving")
    with h5py.File(hidden, "r+") as file:
        _shift(file["what"].attrs, "", hours)
        for sweep in (file[name] for name in file if name.startswith("dataset")):
            for edge in ("start", "end"):
                _shift(sweep["what"].attrs, edge, hours)
            for name in {"startazT", "stopazT"} & set(sweep["how"].attrs):
                sweep["how"].attrs[name] += 3600 * hours
    return Path(hidden).rename(inbox / f"{number:06d}.h5")


def _shift(what: h5py.AttributeManager, edge: str, hours: int) -> None:
    text = (what[f"{edge}date"] + what[f"{edge}time"]).decode()
    time = datetime.strptime(text, "%Y%m%d%H%M%S") + timedelta(hours=hours)
    what.modify(f"{edge}date", f"{time:%Y%m%d}".encode())
    what.modify(f"{edge}time", f"{time:%H%M%S}".encode())


def command(name: str, inbox: Path, out_dir: Path, *more: object) -> list[str]:
    flags = ("--settle", 0) if name == "ingest" else ()
    words = (name, inbox, "-o", out_dir, "-c", SAMPLE / "site.toml", *flags, *more)
    return [sys.executable, "-m", "ashradar", *map(str, words)]
