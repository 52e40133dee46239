"""`ashradar inspect`: what was understood of each file, and how files make volumes."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from ashradar.cli.options import reading_options, settings_from
from ashradar.errors import ConfigError, InputError, one_line

if TYPE_CHECKING:
    from ashradar.settings.model import Settings

REPORT_FORMAT_VERSION = 1
_WORKER = "ashradar.readers.inspection"

_Entry = dict[str, Any]


@click.command("inspect")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@click.option("--json", "as_json", is_flag=True, help="For scripts.")
@reading_options
def command(inputs: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Show what is understood of radar files, and what they lack.

    INPUT is a file, a tar or zip bundle, a folder or a glob. Nothing is written. The exit status
    is 1 if a file cannot be read; a missing band or position is shown with the flag for it.
    """
    report = _examine(inputs, settings_from(options))
    if as_json:
        click.echo(json.dumps({"format_version": REPORT_FORMAT_VERSION, **report}, indent=2))
    else:
        for line in _lines(report):
            indent = " " * (len(line) - len(line.lstrip(" ")))
            click.echo(indent + one_line(line))
    if report["errors"]:
        raise SystemExit(1)


def _examine(inputs: tuple[str, ...], settings: "Settings") -> dict[str, list[_Entry]]:
    from ashradar.operate.workers.sandbox import Sandbox
    from ashradar.readers.assembly import assemble
    from ashradar.readers.find import find_files
    from ashradar.readers.info import TIME_FORMAT, FileInfo, member_label

    if not (paths := find_files(inputs)):
        raise ConfigError(f"no files in {', '.join(inputs)}")
    errors: list[_Entry] = []
    volumes: list[_Entry] = []
    ignored: list[_Entry] = []

    def refuse(error: InputError) -> None:
        click.echo(str(error), err=True)
        errors.append({"path": error.source, "cause": one_line(error.cause)})

    with Sandbox() as box:

        def attempt(name: str, subject: object, label: str) -> Any:
            limit_s = settings.limits.max_volume_s
            try:
                return box.call(
                    f"{_WORKER}:{name}", subject, settings, timeout_s=limit_s, label=label
                )
            except InputError as error:
                refuse(error)
                return None

        files: dict[FileInfo, _Entry] = {}
        for info, described in filter(None, (attempt("describe_file", p, str(p)) for p in paths)):
            files |= described
            ignored += [{"path": member_label(info.path, name)} for name in info.ignored]
            for label, cause in info.failures:
                refuse(InputError(label, cause))
        for volume_files in assemble(files):
            for left_out in volume_files.left_out:
                files[left_out.file].update(
                    volume=None, left_out=left_out.reason, kept=left_out.kept.label
                )
            entries = [files[info] for info in volume_files.files]
            names, time = [entry["path"] for entry in entries], f"{volume_files.time:{TIME_FORMAT}}"
            missing = [m for m in entries[0]["missing"] if all(m in e["missing"] for e in entries)]
            measured = None if missing else attempt("measure_volume", volume_files, names[0])
            for entry in entries:
                entry.update(radar=volume_files.radar, volume=len(volumes))
            volume = {"radar": volume_files.radar, "time": time, "files": names, "missing": missing}
            volumes.append(volume | {"ready": measured is not None} | (measured or {}))
    return {"files": list(files.values()), "volumes": volumes, "errors": errors, "ignored": ignored}


def _lines(report: dict[str, list[_Entry]]) -> Iterator[str]:
    for number, volume in enumerate(report["volumes"], 1):
        count = _counted(len(volume["files"]), "file")
        yield f"Volume {number}: {volume['radar']} {volume['time']}, {count}, {_outcome(volume)}"
        told = set()
        for file in (entry for entry in report["files"] if entry["volume"] == number - 1):
            yield f"  {file['path']}"
            if file["sweeps"]:  # a chunk of a live feed has none of its own
                yield from (f"    {name:<13} {value}" for name, value in _rows(file, volume))
                told.update(file["notes"])
        yield from (f"  note: {note}" for note in volume.get("notes", ()) if note not in told)
        yield ""
    for entry in report["files"]:
        if entry.get("left_out") == "duplicate":
            yield f"Duplicate, counted once: {entry['path']} (the same as {entry['kept']})"
        elif entry.get("left_out"):
            yield f"Superseded by the newer {entry['kept']}: {entry['path']}"
    yield from (f"Not a radar scan, ignored: {entry['path']}" for entry in report["ignored"])
    ready = sum(volume["ready"] for volume in report["volumes"])
    files, volumes = (
        _counted(len(report["files"]), "file"),
        _counted(len(report["volumes"]), "volume"),
    )
    refused = f", {len(report['errors'])} refused" if report["errors"] else ""
    yield f"{files} in {volumes}: {ready} ready to run{refused}"


def _outcome(volume: _Entry) -> str:
    if not volume["ready"]:
        return "needs more settings" if volume["missing"] else "refused"
    peak = "no echo" if volume["peak_dbz"] is None else f"peak {volume['peak_dbz']:.1f} dBZ"
    moments = f", with {', '.join(volume['moments'])}" if volume["moments"] else ""
    return f"{_counted(volume['sweeps'], 'sweep')} of {volume['field']}, {peak}{moments}"


def _rows(file: _Entry, volume: _Entry) -> Iterator[tuple[str, str]]:
    yield "format", file["format"] + (" (SIMULATED data)" if file["simulated"] else "")
    place = "position unknown"
    if file["latitude"] is not None and file["longitude"] is not None:
        place = f"{file['latitude']:.4f}, {file['longitude']:.4f}"
    if file["altitude_m"] is not None:
        place += f", antenna at {file['altitude_m']:.0f} m"
    yield "site", f"{file['radar']}, {place}"
    yield "time", file["time"]
    band = f"{file['band']} ({file['frequency_ghz']:.2f} GHz)" if file["band"] else "unknown"
    width = f", beam {file['beam_width_deg']:.2f} degrees" if file["beam_width_deg"] else ""
    yield "band", band + width
    for mode in dict.fromkeys(sweep["mode"] for sweep in file["sweeps"]):
        angles = [f"{s['fixed_angle_deg']:g}" for s in file["sweeps"] if s["mode"] == mode]
        kind = mode if mode == "vertical" else mode.upper()
        yield "sweeps", f"{len(angles)} {kind} at {' '.join(angles)} degrees"
    yield "fields", " ".join(file["fields"])
    yield "reflectivity", file["field"] or "none in this file"
    yield from (("MISSING", line) for line in volume["missing"])
    yield from (("note", line) for line in file["notes"])


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
