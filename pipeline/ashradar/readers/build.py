"""From the contents of a volume's files to a Volume."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from ashradar.radar.volume import Site, Source, Sweep, Volume
from ashradar.readers import fields
from ashradar.readers.assembly import SAME_START_S
from ashradar.readers.coerce import turn_deg
from ashradar.readers.contents import Contents, Moment, Refusal, StoredSweep, check_gates
from ashradar.readers.cycles import SAME_ANGLE_DEG
from ashradar.readers.decoder_errors import decoder_errors_name
from ashradar.readers.facts import settle_facts
from ashradar.readers.sweeps import Choice, has_values, make_sweep
from ashradar.settings.model import Settings

_SPLIT_CUT_DEG = 0.25

# One pass of the antenna: the stored sweeps that hold its moments, each with its file's label.
_Pass = list[tuple[str, StoredSweep]]


def build_volume(
    files: Mapping[str, Contents],
    name: str,
    time: datetime,
    settings: Settings,
    moments: Sequence[str],
    sources: tuple[Source, ...] = (),
) -> Volume:
    """`files` is keyed by what to call each in a message; the first speaks for the volume."""
    label, first = next(iter(files.items()))
    facts = settle_facts(list(files.values()), settings.radar)
    standard_names = {k: v for file in files.values() for k, v in file.standard_names.items()}
    wanted = settings.radar.field
    with decoder_errors_name(label):
        passes = _passes(files)
        chosen = [(p, c) for p in passes if (c := _best(p, "reflectivity", standard_names, wanted))]
        if not chosen:
            names = [f for file in files.values() for sweep in file.sweeps for f in sweep.fields]
            raise Refusal(no_reflectivity(names, wanted))
        if other := fields.other_moment(chosen[0][1].field, standard_names):
            raise Refusal(f"{wanted} is {other}, not a reflectivity; give another --field")
        if facts.missing:
            raise Refusal("; and ".join(facts.missing))
        check_gates(sum(c.sweep.shape[0] * c.sweep.shape[1] for _, c in chosen), settings.limits)
        sweeps = []
        for one_pass, choice in chosen:
            reflectivity = _read(choice)
            if not has_values(reflectivity) and _is_doppler_pass(one_pass, passes, standard_names):
                continue
            others = {m: _read(c) for m in moments if (c := _best(one_pass, m, standard_names))}
            if sweep := make_sweep(choice, reflectivity, others):
                sweeps.append(sweep)
        if not sweeps:
            raise Refusal("no ray has a usable direction and range; it is damaged")
    assert facts.latitude_deg is not None and facts.longitude_deg is not None
    assert facts.altitude_m is not None and facts.frequency_ghz and facts.beam_width_deg
    notes = [*facts.notes, *(note for file in files.values() for note in file.notes)]
    return Volume(
        Site(name, facts.latitude_deg, facts.longitude_deg, facts.altitude_m),
        time,
        tuple(sweeps),
        facts.frequency_ghz,
        facts.beam_width_deg,
        first.format,
        sources,
        any(file.simulated for file in files.values()),
        tuple(dict.fromkeys(notes + _field_notes(sweeps, wanted))),
    )


def no_reflectivity(names: Sequence[str], wanted: str | None) -> str:
    held = ", ".join(list(dict.fromkeys(names))[:20]) or "no fields"
    if wanted:
        return f"no field named {wanted} (it holds {held}); correct --field"
    return f"no reflectivity (it holds {held}); add the file that has it, or name it with --field"


def _passes(files: Mapping[str, Contents]) -> list[_Pass]:
    """Match stored sweeps by angle and start. A field repeated within a file is a new pass."""
    passes: list[_Pass] = []
    for label, contents in files.items():
        with decoder_errors_name(label):
            sweeps = contents.complete()
        for sweep in sweeps:
            if match := next((one for one in passes if _belongs(one, label, sweep)), None):
                match.append((label, sweep))
            else:
                passes.append([(label, sweep)])
    return sorted(passes, key=lambda one: one[0][1].start)


def _belongs(one_pass: _Pass, label: str, sweep: StoredSweep) -> bool:
    known = one_pass[0][1]
    return (
        abs((known.start - sweep.start).total_seconds()) <= SAME_START_S
        and _point_alike(known, sweep, SAME_ANGLE_DEG)
        and all(k != label or set(s.fields).isdisjoint(sweep.fields) for k, s in one_pass)
    )


def _best(
    one_pass: _Pass, moment: str, standard_names: Mapping[str, str], wanted: str | None = None
) -> Choice | None:
    names = (name for _, sweep in one_pass for name in sweep.fields)
    if (field := fields.choose(moment, names, standard_names, wanted)) is None:
        return None
    return next(Choice(label, sweep, field) for label, sweep in one_pass if field in sweep.fields)


def _is_doppler_pass(
    one_pass: _Pass, passes: Sequence[_Pass], standard_names: Mapping[str, str]
) -> bool:
    """A split cut's second pass may hold velocity alone: its blank reflectivity is no clear air."""
    twins = [other for other in passes if _point_alike(other[0][1], one_pass[0][1], _SPLIT_CUT_DEG)]
    velocity = _best(one_pass, "velocity", standard_names)
    return bool(twins[1:] and velocity and has_values(_read(velocity)))


def _point_alike(one: StoredSweep, other: StoredSweep, within_deg: float) -> bool:
    apart_deg = abs(turn_deg(one.fixed_angle_deg, other.fixed_angle_deg))
    return (one.mode == "rhi") == (other.mode == "rhi") and bool(apart_deg < within_deg)


def _read(choice: Choice) -> Moment:
    with decoder_errors_name(choice.label):
        return choice.sweep.read(choice.field)


def _field_notes(sweeps: Sequence[Sweep], wanted: str | None) -> list[str]:
    unfiltered = sorted({s.field for s in sweeps if s.field.lower() in fields.UNFILTERED})
    if wanted or not unfiltered:
        return []
    return [f"{', '.join(unfiltered)} is unfiltered reflectivity: ground clutter is still in it"]
