"""Radar files in: `probe` each, `assembly.assemble` them, then `load` each volume."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ashradar.errors import IncompleteError, InputError
from ashradar.radar.volume import Source, Volume
from ashradar.readers import fields
from ashradar.readers.assembly import FileInfo, SweepInfo, VolumeFiles
from ashradar.readers.build import build_volume
from ashradar.readers.bundles import Member, open_bundle
from ashradar.readers.chunks import NO_LAST_CHUNK
from ashradar.readers.contents import Contents, CutShort, NotAScan, Refusal, check_bytes
from ashradar.readers.cycles import LONGEST_CYCLE_S
from ashradar.readers.decoder_errors import decoder_errors_name
from ashradar.readers.facts import names_of, stated_facts
from ashradar.readers.info import member_label
from ashradar.readers.opening import BUNDLE, Plain, open_contents, unwrap
from ashradar.readers.sweeps import MOMENTS, check_moments, pointing
from ashradar.readers.unpacking import temporary_folder
from ashradar.settings.model import Settings
from ashradar.settings.radar import Limits

__all__ = ["load", "probe"]

# Is shown each scan that `probe` finds, while its file is still open.
Visitor = Callable[[FileInfo, Contents], None]


def probe(path: str | Path, settings: Settings, visit: Visitor | None = None) -> FileInfo:
    """Read a file's headers. A missing band, position or reflectivity is left to `load`.

    For a bundle, the result's `scans` are the radar files in it.
    """
    with decoder_errors_name(str(path)), ExitStack() as stack:
        status = (path := Path(path)).stat()
        plain = unwrap(path, settings.limits, stack)
        if plain.format == BUNDLE:
            members = stack.enter_context(open_bundle(plain.path, settings.limits))
            return _probe_bundle(path, members, settings, visit)
        contents = open_contents(plain, settings.limits, stack)
        info = _summary(path, contents, plain, settings)
        info = replace(info, modified_ns=(status.st_mtime_ns, status.st_ctime_ns))
        if visit:
            visit(info, contents)
        return info


def _probe_bundle(
    path: Path, members: list[Member], settings: Settings, visit: Visitor | None
) -> FileInfo:
    scans, ignored, failures = [], [], []
    unpacked_bytes, bundled_ns = 0, path.stat().st_mtime_ns
    for index, member in enumerate(members):
        name = _printable(member.name)
        try:
            with decoder_errors_name(member_label(path, name)), ExitStack() as stack:
                plain = unwrap(member.copy_into(temporary_folder(stack)), settings.limits, stack)
                unpacked_bytes += plain.path.stat().st_size
                contents = open_contents(plain, settings.limits, stack)
                info = replace(
                    _summary(path, contents, plain, settings),
                    member=name,
                    member_index=index,
                    modified_ns=(bundled_ns, member.modified_ns, index),
                )
                if visit:
                    visit(info, contents)
                scans.append(info)
        except InputError as error:
            if isinstance(error.__cause__, NotAScan):
                ignored.append(name)
            else:
                failures.append((error.source, error.cause))
        check_bytes(unpacked_bytes, settings.limits)
    if not scans and failures:
        others = f" (nor can {len(failures) - 1} more be read)" if failures[1:] else ""
        raise InputError(failures[0][0], failures[0][1] + others)
    if not scans:
        raise NotAScan("a zip or tar archive with no radar scan in it; move it away")
    return replace(
        min(scans, key=lambda info: info.time),
        member="",
        member_index=None,
        members=tuple(scans),
        ignored=tuple(ignored),
        failures=tuple(failures),
    )


def load(volume_files: VolumeFiles, settings: Settings, moments: Sequence[str] = MOMENTS) -> Volume:
    """Read a volume's reflectivity, and those of `moments` that its files have."""
    check_moments(moments)
    infos = sorted(volume_files.files, key=lambda f: (f.field is None, f.time, f.label))
    if volume_files.incomplete == NO_LAST_CHUNK:
        raise IncompleteError(infos[0].label, str(CutShort(NO_LAST_CHUNK)))
    with ExitStack() as stack:
        bundles: dict[Path, list[Member]] = {}
        plains, sources = {}, []
        for info in infos:
            with decoder_errors_name(info.label):
                path = _file_of(info, bundles, settings.limits, stack)
                plains[info] = unwrap(path, settings.limits, stack)
                name = member_label(Path(info.path.name), info.member)
                sources.append(Source(_printable(name), _sha256(path)))
        if all(info.chunk for info in infos):
            plains = {infos[0]: _joined_chunks(plains, temporary_folder(stack))}
        files = {}
        for info, plain in plains.items():
            label = info.label if info.label not in files else f"{info.label}#{info.member_index}"
            with decoder_errors_name(label):
                files[label] = contents = open_contents(plain, settings.limits, stack)
            contents.modified_ns = info.modified_ns
            if volume_files.incomplete:
                contents.note(f"{volume_files.incomplete}: rays that are missing are not observed")
        return build_volume(
            files, volume_files.radar, volume_files.time, settings, moments, tuple(sources)
        )


def _file_of(
    info: FileInfo, bundles: dict[Path, list[Member]], limits: Limits, stack: ExitStack
) -> Path:
    """The file itself, or a temporary copy of a member. `bundles` are those already open."""
    if info.member_index is None:
        return info.path
    if info.path not in bundles:
        plain = unwrap(info.path, limits, stack)
        bundles[info.path] = stack.enter_context(open_bundle(plain.path, limits))
    found = bundles[info.path][info.member_index :][:1]
    if not found or _printable(found[0].name) != info.member:
        raise Refusal("the bundle changed while it was being read; run again")
    return found[0].copy_into(temporary_folder(stack))


def _joined_chunks(plains: dict[FileInfo, Plain], folder: Path) -> Plain:
    """One after the other, a volume's chunks are its archive file."""
    with (folder / "chunks").open("wb") as file:
        for info in sorted(plains, key=lambda info: info.chunk or ()):
            file.write(plains[info].path.read_bytes())
    return Plain(folder / "chunks", "nexrad")


def _summary(path: Path, contents: Contents, plain: Plain, settings: Settings) -> FileInfo:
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
        field=fields.choose("reflectivity", names, contents.descriptions, settings.radar.field),
        partial=one_angle if contents.partial is None else contents.partial,
        derived=contents.derived,
        size_bytes=plain.path.stat().st_size,
        digest=_sha256(plain.path)[:32],
        chunk=contents.chunk,
    )


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _printable(name: str) -> str:
    """A file's name may be in any encoding; a product's attributes are UTF-8."""
    return name.encode(errors="surrogateescape").decode(errors="replace")
