from datetime import UTC, datetime, timedelta

import pytest

from ashradar.operate import lanes

FOREVER = ("--max-age", 1e10)


def test_one_alert_a_vent_and_a_radar_that_drops_out_ends_nothing(hooked):
    hooked.configure(on_change=hooked.hook, alert_per="vent")
    for number in range(4):
        for radar in ("north", "south") if number < 2 else ("south",):
            hooked.scan([number], erupting=(1, 2, 3), radar=radar)
        hooked("ingest")
    assert [alert["state"] for alert in hooked.alerts()][-1:] == ["eruption"]
    assert len({alert["state"] for alert in hooked.alerts()}) == len(hooked.alerts()) == 1
    first, second, *_ = hooked("status", *FOREVER).stdout.splitlines()
    assert (first, "north, south [SIMULATED] Testfell: eruption" in second) == ("HEALTHY", True)


def test_by_default_each_radar_raises_its_own(hooked):
    for radar in ("north", "south"):
        hooked.scan([0], erupting=[0], radar=radar)
    hooked("ingest")
    assert [alert["radar"] for alert in hooked.alerts()] == ["north", "south"]


def test_two_inboxes_in_any_order_give_the_history_of_one_run(desk):
    whole = desk.inbox
    for radar, numbers in (
        ("south", (3, 0)),
        ("north", (0, 2, 3)),
        ("south", (2, 1)),
        ("north", [1]),
    ):
        desk.inbox = whole / radar
        desk.inbox.mkdir(exist_ok=True)
        desk.scan(numbers, erupting=(1, 2), radar=radar)
        desk("ingest")
    desk.inbox = whole
    twin = desk.twin()
    twin("run")
    assert desk.results() == twin.results()


@pytest.mark.parametrize("kinds", [["state"], ["state", "silence"]])
def test_silence_and_return_are_told_once_and_only_if_asked_for(hooked, kinds):
    hooked.configure(on_change=hooked.hook, on_change_kinds=kinds)
    now = datetime.now(UTC).replace(microsecond=0)
    for name, minutes in (("old", 50), ("older", 55), ("new", 2), ("newer", 1)):
        hooked.put(f"{name}.h5", hooked.volume(now - timedelta(minutes=minutes)))
        hooked("ingest")
    told = [(alert["kind"], alert["state"]) for alert in hooked.alerts()]
    assert told == [("silence", "silent"), ("silence", "returned")] * ("silence" in kinds)


def test_stretches_of_time_side_by_side_give_the_serial_result(desk, monkeypatch):
    """The lead-in is far too short, and a cut falls in the eruption, so guesses are wrong."""
    desk.scan(range(12), erupting=range(3, 9))
    desk.scan(range(2), radar="other")
    desk("run")
    cut, made = lanes.cut_into_lanes, []
    monkeypatch.setattr(lanes, "LEAD_IN_S", 1)
    monkeypatch.setattr(
        "ashradar.operate.batch.cut_into_lanes",
        lambda queues, wanted: made.extend(cut(queues, 2 * wanted)) or made,
    )
    twin = desk.twin()
    assert twin("run", "--workers=2").stdout.endswith("14 done, 0 skipped, 0 failed\n")
    assert [lane.radar for lane in made].count("simulated") == 3
    assert twin.results() == desk.results()
