"""`ashradar status --prometheus`: the status in Prometheus's text format."""

from collections.abc import Iterable, Iterator

from ashradar.operate.ingest.health import Status
from ashradar.operate.ledger.database import seconds_of
from ashradar.plume.best_estimate import best_airborne, best_erupted

STATES = ("eruption", "possible", "obscured", "none", "not_observed")

Sample = tuple[dict[str, str], float | None]


def as_prometheus(status: Status) -> str:
    return "".join(f"{line}\n" for metric in _metrics(status) for line in _lines(*metric))


def _metrics(status: Status) -> Iterator[tuple[str, str, Iterable[Sample]]]:
    for name, meaning, value in (
        ("healthy", "1 if `ashradar status` finds no problem", status["healthy"]),
        ("problems", "Problems found", len(status["problems"])),
        ("backlog_files", "Files in the inboxes that wait", status["backlog"]),
        ("failed_inputs", "Inputs that could not be used", status["failed"]),
        ("held_back_scans", "Scans dated in the future", status["held_back"]),
        ("alerts_waiting", "Alerts not yet delivered", status["alerts_waiting"]),
        ("late_eruptions", "Eruptions found in a backlog this week", len(status["late_eruptions"])),
        ("disk_free_bytes", "Room left for the output folder", status["disk_free_bytes"]),
    ):
        yield name, meaning, [({}, value)]

    radars = [({"radar": each["radar"]}, each) for each in status["radars"] if each["last_scan"]]
    times = [(labels, seconds_of(radar["last_scan"])) for labels, radar in radars]
    yield "last_scan_timestamp_seconds", "Start of the radar's last scan", times
    yield "last_scan_age_seconds", "Age of that scan", [(by, r["age_s"]) for by, r in radars]
    silent = [(labels, radar["age_s"] > status["max_age_s"]) for labels, radar in radars]
    yield "radar_silent", "1 if that scan is too old", silent

    inboxes = [({"inbox": each["path"]}, each) for each in status["inboxes"]]
    yield "last_tick_age_seconds", "Time since a tick", [(by, i["age_s"]) for by, i in inboxes]
    yield "last_tick_failed", "1 if it failed", [(by, bool(i["error"])) for by, i in inboxes]

    vents = [({"vent": each["vent"]}, each) for each in status["vents"]]
    states = [({**by, "state": s}, vent["state"] == s) for by, vent in vents for s in STATES]
    yield "vent_state", "1 for the vent's state over all radars", states
    yield "vent_state_age_seconds", "Age of that state", [(by, v["age_s"]) for by, v in vents]
    tops = [(labels, vent["plume_top_m"]) for labels, vent in vents]
    yield "plume_top_meters", "Plume top above sea level", tops
    for name, best in (("airborne", best_airborne), ("erupted", best_erupted)):
        masses = [(by, mass.value) for by, vent in vents if (mass := best(vent))]
        yield f"{name}_mass_kilograms", f"Best estimate of the {name} mass", masses


def _lines(name: str, meaning: str, samples: Iterable[Sample]) -> Iterator[str]:
    yield f"# HELP ashradar_{name} {meaning}."
    yield f"# TYPE ashradar_{name} gauge"
    for labels, value in samples:
        if value is not None:
            pairs = ",".join(f'{label}="{_escaped(text)}"' for label, text in labels.items())
            yield f"ashradar_{name}{pairs and f'{{{pairs}}}'} {float(value):.15g}"


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
