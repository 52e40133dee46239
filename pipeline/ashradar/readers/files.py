"""Radar files in: `probe` each, `delivery.assemble` them, then `load` each volume."""

import hashlib
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from ashradar.radar.volume import Source, Volume
from ashradar.readers import fields
from ashradar.readers.assembly import FileInfo, SweepInfo, VolumeFiles
from ashradar.readers.build import build_volume
from ashradar.readers.contents import Contents
from ashradar.readers.cycles import LONGEST_CYCLE_S
from ashradar.readers.decoder_errors import decoder_errors_name
from ashradar.readers.facts import names_of, stated_facts
from ashradar.readers.opening import opened
from ashradar.readers.sweeps import MOMENTS, check_moments, pointing
from ashradar.settings.model import Settings

__all__ = ["load", "probe"]


def probe(path: str | Path, settings: Settings) -> FileInfo:
    """Read a file's headers. A missing band, position or reflectivity is left to `load`."""
    with (
        decoder_errors_name(str(path)),
        opened(Path(path), settings.limits) as (contents, plain),
    ):
        return summarize(Path(path), contents, plain, settings)


def load(volume_files: VolumeFiles, settings: Settings, moments: Sequence[str] = MOMENTS) -> Volume:
    """Read a volume's reflectivity, and those of `moments` that its files have."""
    check_moments(moments)
    files, sources = {}, []
    with ExitStack() as stack:
        for info in volume_files.files:
            with decoder_errors_name(str(info.path)):
                files[str(info.path)], _ = stack.enter_context(opened(info.path, settings.limits))
                with info.path.open("rb") as file:
                    digest = hashlib.file_digest(file, "sha256").hexdigest()
            sources.append(Source(_printable(info.path.name), digest))
        return build_volume(
            files, volume_files.radar, volume_files.time, settings, moments, tuple(sources)
        )


def summarize(path: Path, contents: Contents, plain: Path, settings: Settings) -> FileInfo:
    sweeps = sorted(contents.sweeps, key=lambda sweep: sweep.start)
    time, nominal = sweeps[0].start, contents.nominal_time
    if nominal and abs((nominal - time).total_seconds()) > LONGEST_CYCLE_S:
        nominal = None
    listed = [
        SweepInfo(mode, round(angle_deg, 2), int((s.start - time).total_seconds()), s.shape[1])
        for s in sweeps
        for mode, angle_deg in [pointing(s)]
    ]
    names = tuple(sorted({name for sweep in sweeps for name in sweep.fields}))
    stated = stated_facts([contents])
    one_angle = len({sweep.fixed_angle_deg for sweep in listed}) == 1
    radar, *aliases = names_of(contents, settings.radar)
    status = path.stat()
    with plain.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return FileInfo(
        path=path,
        radar=radar,
        aliases=tuple(aliases),
        time=time,
        format=contents.format,
        nominal_time=nominal,
        latitude_deg=stated.latitude_deg,
        longitude_deg=stated.longitude_deg,
        band=stated.band,
        sweeps=() if contents.all_sweeps else tuple(listed),
        fields=names,
        field=fields.choose("reflectivity", names, contents.standard_names, settings.radar.field),
        partial=one_angle if contents.partial is None else contents.partial,
        derived=contents.derived,
        size_bytes=plain.stat().st_size,
        digest=digest[:32],
        modified_ns=(status.st_mtime_ns, status.st_ctime_ns),
    )


def _printable(name: str) -> str:
    """A file's name may be in any encoding; a product's attributes are UTF-8."""
    return name.encode(errors="surrogateescape").decode(errors="replace")
