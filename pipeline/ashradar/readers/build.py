"""From the contents of a volume's files to a Volume."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np

from ashradar.radar.volume import Site, Source, Sweep, Volume
from ashradar.readers import blanking, doubts, fields
from ashradar.readers.assembly import SAME_START_S
from ashradar.readers.coerce import turn_deg
from ashradar.readers.contents import Contents, Moment, Refusal, StoredSweep, check_gates
from ashradar.readers.cycles import SAME_ANGLE_DEG
from ashradar.readers.decoder_errors import decoder_errors_name
from ashradar.readers.facts import names_of, settle_facts
from ashradar.readers.sweeps import Choice, has_values, make_sweep, pointing
from ashradar.settings.model import Settings
from ashradar.settings.radar import RadarSettings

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
    descriptions = {k: v for file in files.values() for k, v in file.descriptions.items()}
    wanted = settings.radar.field
    with decoder_errors_name(label):
        passes = _passes(files)
        chosen = [(p, c) for p in passes if (c := _best(p, "reflectivity", descriptions, wanted))]
        if not chosen:
            names = [f for file in files.values() for sweep in file.sweeps for f in sweep.fields]
            raise Refusal(no_reflectivity(names, wanted))
        if other := fields.other_moment(chosen[0][1].field, descriptions):
            raise Refusal(f"{wanted} is {other}, not a reflectivity; give another --field")
        if facts.missing:
            raise Refusal("; and ".join(facts.missing))
        check_gates(sum(c.sweep.shape[0] * c.sweep.shape[1] for _, c in chosen), settings.limits)
        sweeps, notes = _read_sweeps(chosen, passes, moments, descriptions, settings.radar)
        if not sweeps:
            raise Refusal("no ray has a usable direction and range; it is damaged")
        assert facts.beam_width_deg
        names = [name, *(n for file in files.values() for n in names_of(file, settings.radar))]
        notes += blanking.apply_declared(sweeps, settings.radar.blanked_sectors, names)
        notes += blanking.apply_empty_sectors(sweeps)
        notes += _missing_sweeps_notes(
            sweeps, passes, max(f.planned_sweeps for f in files.values())
        )
        notes += doubts.wide_rays_note(sweeps, facts.beam_width_deg)
    if not wanted:
        notes += fields.choice_notes((sweep.field for sweep in sweeps), descriptions)
    assert facts.latitude_deg is not None and facts.longitude_deg is not None
    assert facts.altitude_m is not None and facts.frequency_ghz
    notes = [*facts.notes, *(note for file in files.values() for note in file.notes), *notes]
    return Volume(
        Site(name, facts.latitude_deg, facts.longitude_deg, facts.altitude_m),
        time,
        tuple(sweeps),
        facts.frequency_ghz,
        facts.beam_width_deg,
        first.format,
        sources,
        any(file.simulated for file in files.values()),
        tuple(dict.fromkeys(notes)),
    )


def _read_sweeps(
    chosen: Sequence[tuple[_Pass, Choice]],
    passes: Sequence[_Pass],
    moments: Sequence[str],
    descriptions: Mapping[str, str],
    radar: RadarSettings,
) -> tuple[list[Sweep], list[str]]:
    """The sweeps that have reflectivity, with the files' flags applied, and notes."""
    read = [(one_pass, choice, _read(choice)) for one_pass, choice in chosen]
    read = [r for r in read if has_values(r[2]) or not _is_doppler_pass(r[0], passes, descriptions)]
    notes = [choice.sweep.note for _, choice, _ in read if choice.sweep.note]
    if any(_is_corrected(*each) for each in read):
        notes.append("two files hold the same sweep with different values: the newer is used")
    notes += blanking.apply_flags([reflectivity for *_, reflectivity in read], radar)
    sweeps = []
    for one_pass, choice, reflectivity in read:
        others = {m: _read(c) for m in moments if (c := _best(one_pass, m, descriptions))}
        for other in others.values():
            blanking.apply_flags([other], radar)
        if sweep := make_sweep(choice, reflectivity, others):
            sweeps.append(sweep)
    emptied = doubts.emptied_sweeps(sweeps)
    return [sweep for sweep in sweeps if sweep not in emptied], notes


def _is_corrected(one_pass: _Pass, choice: Choice, moment: Moment) -> bool:
    rivals = (Choice(label, s, choice.field) for label, s in one_pass if s is not choice.sweep)
    return any(
        not np.array_equal(_read(rival).values, moment.values, equal_nan=True)
        for rival in rivals
        if choice.field in rival.sweep.fields
    )


def _missing_sweeps_notes(
    sweeps: Sequence[Sweep], passes: Sequence[_Pass], planned: int
) -> list[str]:
    """A pass without reflectivity is no loss if another at the same angle has it."""
    lost_deg = [
        angle_deg
        for mode, angle_deg in (pointing(one_pass[0][1]) for one_pass in passes)
        if mode != "vertical"
        and not any(
            s.mode == mode and abs(s.fixed_angle_deg - angle_deg) < _SPLIT_CUT_DEG for s in sweeps
        )
    ]
    notes = doubts.lost_sweeps_note(lost_deg)
    if len(passes) < planned:
        notes.append(
            f"only {len(passes)} of the {planned} sweeps of the scan pattern are here: "
            "a plume's top may read too low"
        )
    return notes


def no_reflectivity(names: Sequence[str], wanted: str | None) -> str:
    held = ", ".join(list(dict.fromkeys(names))[:20]) or "no fields"
    if wanted:
        return f"no field named {wanted} (it holds {held}); correct --field"
    return f"no reflectivity (it holds {held}); add the file that has it, or name it with --field"


def _passes(files: Mapping[str, Contents]) -> list[_Pass]:
    """Match stored sweeps by angle and start. A field repeated within a file is a new pass.

    Where files compete, the newest comes first.
    """
    passes: list[_Pass] = []
    for label, contents in files.items():
        with decoder_errors_name(label):
            sweeps = contents.complete()
        for sweep in sweeps:
            if match := next((one for one in passes if _belongs(one, label, sweep)), None):
                match.append((label, sweep))
            else:
                passes.append([(label, sweep)])
    passes.sort(key=lambda one: one[0][1].start)
    for one_pass in passes:
        held = [field for _, sweep in one_pass for field in sweep.fields]
        if len(set(held)) < len(held):
            one_pass.sort(key=lambda item: files[item[0]].modified_ns, reverse=True)
    return passes


def _belongs(one_pass: _Pass, label: str, sweep: StoredSweep) -> bool:
    known = one_pass[0][1]
    return (
        abs((known.start - sweep.start).total_seconds()) <= SAME_START_S
        and _point_alike(known, sweep, SAME_ANGLE_DEG)
        and all(k != label or set(s.fields).isdisjoint(sweep.fields) for k, s in one_pass)
    )


def _best(
    one_pass: _Pass, moment: str, descriptions: Mapping[str, str], wanted: str | None = None
) -> Choice | None:
    names = (name for _, sweep in one_pass for name in sweep.fields)
    if (field := fields.choose(moment, names, descriptions, wanted)) is None:
        return None
    return next(Choice(label, sweep, field) for label, sweep in one_pass if field in sweep.fields)


def _is_doppler_pass(
    one_pass: _Pass, passes: Sequence[_Pass], descriptions: Mapping[str, str]
) -> bool:
    """A split cut's second pass may hold velocity alone: its blank reflectivity is no clear air."""
    twins = [other for other in passes if _point_alike(other[0][1], one_pass[0][1], _SPLIT_CUT_DEG)]
    velocity = _best(one_pass, "velocity", descriptions)
    return bool(twins[1:] and velocity and has_values(_read(velocity)))


def _point_alike(one: StoredSweep, other: StoredSweep, within_deg: float) -> bool:
    apart_deg = abs(turn_deg(one.fixed_angle_deg, other.fixed_angle_deg))
    return (one.mode == "rhi") == (other.mode == "rhi") and bool(apart_deg < within_deg)


def _read(choice: Choice) -> Moment:
    with decoder_errors_name(choice.label):
        return choice.sweep.read(choice.field)
