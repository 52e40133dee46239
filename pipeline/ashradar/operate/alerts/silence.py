"""An alert when a radar falls silent, and another when it returns."""

import time

from ashradar.operate.alerts import outbox
from ashradar.operate.ledger.database import CLOCK_SLACK_S, Ledger, iso_time
from ashradar.operate.progress import span
from ashradar.settings.service import IngestSettings


def announce(ledger: Ledger, settings: IngestSettings) -> None:
    if not outbox.channels(settings, "silence"):
        return
    now_s = time.time()
    for radar in list(ledger.radars()):
        last_s = ledger.latest_scan_s(radar, now_s + CLOCK_SLACK_S)
        name = f"{radar} silent since"
        silent_since_s = ledger.fact(name)
        is_silent = last_s is not None and now_s - last_s > settings.stale_after_s
        if last_s is None or is_silent == (silent_since_s is not None):
            continue
        if is_silent:
            news = (
                f"is silent: no scan since {iso_time(last_s)}, {span(now_s - last_s)} ago."
                " It would not show an eruption"
            )
        else:
            news = f"is back, after {span(last_s - silent_since_s)} without a scan"
        facts = {
            "time": iso_time(last_s),
            "radar": radar,
            "vent": "",
            "state": "silent" if is_silent else "returned",
            "previous_state": None if is_silent else "silent",
            "summary": f"Radar {radar} {news}",
            "quicklook": None,
        }
        with ledger:
            outbox.queue(ledger, settings, "silence", facts)
            ledger.set_fact(name, last_s if is_silent else None)
