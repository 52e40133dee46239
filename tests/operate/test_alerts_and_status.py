import json
from datetime import UTC, datetime, timedelta
from itertools import pairwise

FOREVER = ("--max-age", 1e10)


def changes_in(series):
    steps = pairwise(series)
    return [(b["time"], a["state"], b["state"]) for a, b in steps if a["state"] != b["state"]]


def test_each_change_of_state_is_told_once_with_its_facts(hooked, reference):
    for numbers in ((0, 1, 2), (3, 4, 5, 6, 7)):
        hooked.deliver(*numbers)
        hooked("ingest")
    hooked("ingest", "--force")
    assert hooked.changes() == changes_in(reference.series())
    onset = hooked.alerts()[0]
    assert (onset["vent"], onset["simulated"], onset["id"]) == ("Testfell", True, 1)
    assert onset["plume_top_m"] == float(reference.series()[2]["plume_top_m"])


def test_an_alert_is_tried_until_it_succeeds_and_holds_up_no_volume(hooked, reference):
    hooked.deliver(0, 1, 2)
    hooked.mood.write_text("echo no route to pager >&2; exit 3")
    assert "exit status 3 (no route to pager)" in hooked("ingest").stderr
    assert hooked("ingest").stderr == ""
    (problem,) = hooked.status(*FOREVER, status=1)["problems"]
    assert "no route to pager" in problem

    hooked.mood.write_text("touch hold; while [ -e hold ]; do sleep 0.05; done; exit 3")
    stuck = hooked.launch(hooked.words("ingest"), cwd=hooked.root)
    hooked.until((hooked.root / "hold").exists)
    hooked.deliver(3, 4, 5, 6, 7)
    hooked.until(lambda: hooked("ingest", cwd=hooked.root) and len(hooked.series()) == 8)
    assert stuck.poll() is None
    (hooked.root / "hold").unlink()
    stuck.communicate()

    hooked.mood.write_text("sleep 600")
    hooked.configure(on_change=hooked.hook, on_change_timeout_s=0.2)
    assert "no end after 0.2 s" in hooked("ingest").stderr

    hooked.mood.write_text("")
    hooked.configure(on_change=hooked.hook)
    hooked("ingest")
    assert hooked.changes() == changes_in(reference.series())
    assert hooked.status(*FOREVER)["alerts_waiting"] == 0


def test_an_eruption_at_first_sight_is_news_and_no_shell_sees_the_words(desk):
    told = desk.root / "told; $(touch pwned)"
    desk.configure(on_change=["tee", str(told)])
    desk.deliver(3)
    desk("ingest", cwd=desk.root)
    assert json.loads(told.read_text())["previous_state"] is None
    assert not (desk.root / "pwned").exists()


def test_an_archive_and_a_backlog_older_than_the_limit_raise_no_alert(hooked):
    hooked.configure(on_change=hooked.hook, late_alert_s=3600)
    hooked.deliver(0, 1, 2)
    hooked("run")
    hooked("ingest")
    hooked.deliver(3, 4, 5)
    hooked.put("today.h5", hooked.volume(hooked.start + timedelta(days=1)))
    hooked("ingest")
    hooked.put("late.h5", hooked.volume(hooked.start + timedelta(hours=22), erupting=True))
    hooked("ingest")
    assert [row["state"] for row in hooked.series()][-2:] == ["eruption", "none"]
    assert hooked.alerts() == []


def test_health_follows_the_age_of_the_last_scan(desk):
    desk.out.mkdir()
    assert "nothing has run" in desk("status", status=1).stdout
    desk("ingest")
    assert "no scan" in desk("status", status=1).stdout

    now = datetime.now(UTC)
    desk.put("old.h5", desk.volume(now - timedelta(minutes=40)))
    desk.put("wrong clock.h5", desk.volume(now + timedelta(days=400)))
    desk("ingest")
    assert "simulated is silent: no scan for 40 min" in desk("status", status=1).stdout

    desk.configure(stale_after_s=600)
    desk.put("new.h5", desk.volume(now - timedelta(minutes=5), erupting=True))
    desk.put("junk", b"junk"), desk.put("arriving.h5", b"", age_s=0)
    desk("ingest", status=1)
    status = desk.status()
    (radar,) = status["radars"]
    assert 300 <= radar["age_s"] < status["max_age_s"] == 600
    assert [(vent["vent"], vent["state"]) for vent in radar["vents"]] == [("Testfell", "eruption")]
    assert (status["backlog"], status["failed"]) == (1, 1)
    text = desk("status").stdout
    assert text.startswith("HEALTHY")
    assert all(part in text for part in ("Testfell: eruption", "Backlog: 1", "junk: not a radar"))
    desk("status", "--max-age", 200, status=1)
    desk("status", "--radar", "another", status=1)
