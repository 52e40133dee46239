import json
from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from ashradar.source.counted import with_final_events
from ashradar.source.events import EventCounter

START = datetime(2025, 1, 1, tzinfo=UTC)


def row(minute, phase="", rate_kg_s=None, state=None):
    return {
        "time": f"{START + timedelta(minutes=minute):%Y-%m-%dT%H:%M:%SZ}",
        "radar": "r",
        "vent": "A",
        "state": state or ("eruption" if rate_kg_s else "none"),
        "phase": phase,
        "max_gap_s": 1200.0,
        **{f"mass_eruption_rate{end}_kg_s": rate_kg_s for end in ("", "_low", "_high")},
    }


def counted(rows):
    return [row for row, _, _ in with_final_events((row, None) for row in rows)]


def test_an_event_is_a_run_of_scans_with_a_phase():
    given_rows = [
        row(0),
        row(5, "onset", 10.0),
        row(10, "ended"),
        row(15, "ongoing", 20.0),
        row(20, "ended"),
        row(25, "ended"),
        row(30, state="obscured"),
        row(35, "onset", 1.0),
    ]
    rows = counted(given_rows)
    masses_kg = [r.get("erupted_mass_kg") for r in rows]
    assert masses_kg == [None, 3000, 3000, 9000, 9000, 9000, None, 300]
    assert [r.get("duration_s") for r in rows] == [None, 300, 300, 900, 900, 900, None, 300]
    assert {r["onset"] for r in rows[1:6]} == {rows[1]["time"]}


def test_an_event_begun_in_rows_without_a_phase_goes_on():
    last = counted([row(0, "", 10.0), row(5, "ongoing", 10.0)])[-1]
    assert (last["onset"], last["erupted_mass_kg"]) == (row(0)["time"], 6000)


STEPS = st.tuples(
    st.integers(1, 60),
    st.sampled_from(["", "onset", "ongoing", "ended"]),
    st.sampled_from([None, 1.0, 7.0]),
)


@given(st.lists(STEPS, max_size=12))
def test_a_counter_resumed_after_every_row_revises_only_the_last_pulse(steps):
    given_rows, rows, state, minute = [], [], "null", 0
    for step, phase, rate_kg_s in steps:
        minute += step
        given_rows.append(row(minute, phase, rate_kg_s))
        counter = EventCounter(json.loads(state))
        added, revision = counter.add(given_rows[-1])
        if revision:
            assert (revision["time"], "pulse_s" in rows[-1]) == (rows[-1]["time"], True)
            rows[-1].update(revision)
        rows.append(added)
        state = json.dumps(counter.state())
    assert rows == counted(given_rows)
