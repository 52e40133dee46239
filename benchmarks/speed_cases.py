"""The archives that the speed benchmark runs on, made by moving a few volumes along in time."""

import shutil
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import h5py

import ashradar
from ashradar.simulate import Eruption, Radar, observe, place_at, write_odim

INTERVAL = timedelta(minutes=5)


@dataclass(frozen=True)
class Case:
    name: str
    sources: list[Path]
    vent: str
    is_odim: bool = True
    is_quiet: bool = True

    def archive(self, folder: Path, count: int) -> list[Path]:
        """`count` distinct volumes, going round the sources."""
        folder.mkdir(parents=True)
        paths = [folder / f"{number:04}" for number in range(count)]
        for number, path in enumerate(paths):
            shutil.copyfile(self.sources[number % len(self.sources)], path)
            if self.is_odim:
                _move_odim(path, datetime(2025, 1, 1) + number * INTERVAL)
            else:
                _rename_nexrad(path, number)
        return paths


def cases(corpus: Path, scratch: Path) -> list[Case]:
    def real(name: str, pattern: str, bearing_deg: float, is_odim: bool = True) -> Case:
        sources = sorted((corpus / name).glob(pattern))
        latitude, longitude = place_at(ashradar.read(sources[0]).site, 60e3, bearing_deg)
        return Case(name, sources, f"{latitude},{longitude},1500", is_odim)

    # The vents in the storms lie under the weather, which is the slower case.
    return [
        real("odim_sequence_c", "*dbzh*", 90),
        real("odim_storms_s", "*", 80),
        real("nexrad_dualpol", "*", 290, is_odim=False),
        simulated(scratch / "eruption", Radar(gate_m=250, max_range_m=150e3)),
    ]


def simulated(folder: Path, radar: Radar, scans: int = 8) -> Case:
    vent = (*place_at(radar.site, 50e3, 320), 1500.0)
    eruption = Eruption(vent, 14_000, duration_s=3600)
    folder.mkdir(parents=True)
    paths = [folder / f"{number}.h5" for number in range(scans)]
    for number, path in enumerate(paths):
        write_odim(observe(radar, eruption.at(300 * (number + 1)), seed=number).volume, path)
    return Case("simulated eruption", paths, ",".join(map(str, vent)), is_quiet=False)


def _move_odim(path: Path, time: datetime) -> None:
    def stamp(attributes: h5py.AttributeManager, prefix: str) -> datetime:
        text = b"".join(bytes(attributes[prefix + part]) for part in ("date", "time"))
        return datetime.strptime(text.decode().replace("\0", ""), "%Y%m%d%H%M%S")

    with h5py.File(path, "r+") as file:
        shift = time - stamp(file["what"].attrs, "")
        sweeps = [group["what"] for name, group in file.items() if name.startswith("dataset")]
        for what, prefix in [
            (file["what"], ""),
            *((w, p) for w in sweeps for p in ("start", "end")),
        ]:
            moved = stamp(what.attrs, prefix) + shift
            what.attrs.modify(prefix + "date", f"{moved:%Y%m%d}".encode())
            what.attrs.modify(prefix + "time", f"{moved:%H%M%S}".encode())


def _rename_nexrad(path: Path, number: int) -> None:
    """The times lie inside compressed records, so each copy becomes another radar instead."""
    with path.open("r+b") as file:
        file.seek(20)
        file.write(f"KZ{chr(65 + number // 26)}{chr(65 + number % 26)}".encode())
