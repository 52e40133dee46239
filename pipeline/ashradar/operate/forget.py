"""`ashradar forget`: take one scan out of the ledger, the series and the products."""

from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from ashradar.errors import ConfigError, one_line
from ashradar.operate.ledger import remarks, volumes
from ashradar.operate.ledger.database import Ledger, iso_time, open_ledger
from ashradar.operate.ledger.volumes import Key
from ashradar.operate.plan import Plan
from ashradar.operate.session import PAGE_NAME, Processes, open_session
from ashradar.operate.workers.sandbox import Sandbox
from ashradar.settings.model import Settings


def forget(out_dir: Path, key: Key) -> None:
    """Ingest will not make it again. `ashradar run` will, if it is given the file."""
    with open_ledger(out_dir) as ledger:
        if not (volumes.look_up(ledger, key) or _held_back(ledger, key)):
            raise ConfigError(one_line(f"{out_dir}: {_why_unknown(ledger, key)}"))
        plan = Plan(_last_settings(ledger), out_dir)
    with Sandbox() as box, open_session(plan, Processes(plan, box)) as session:
        ledger = session.ledger
        with ledger:
            ledger.execute("INSERT OR IGNORE INTO forgotten (time_s, radar) VALUES (?, ?)", key)
            remarks.clear(ledger, _held_back(ledger, key))
        volumes.remove(ledger, key)
        volumes.remove_empty_folders(out_dir, key)
        session.publish()
        if (out_dir / PAGE_NAME).exists():
            session.publish_page()


def _held_back(ledger: Ledger, key: Key) -> list[remarks.Name]:
    found = ledger.execute(
        "SELECT path, member FROM remarks JOIN files USING (path)"
        " WHERE kind = ? AND attempt = ? AND radar = ?",
        (remarks.Kind.FUTURE, str(key.time_s), key.radar),
    )
    return [remarks.Name(*row) for row in found]


def _why_unknown(ledger: Ledger, key: Key) -> str:
    radars = list(ledger.radars())
    if key.radar not in radars:
        return f"no radar is named {key.radar}; it has {', '.join(radars) or 'no scans'}"
    before_s = ledger.latest_scan_s(key.radar, key.time_s)
    after_s = volumes.next_time_s(ledger, key.radar, key.time_s)
    times_s = (time_s for time_s in (before_s, after_s) if time_s is not None)
    nearest_s = min(times_s, key=lambda time_s: abs(time_s - key.time_s))
    return (
        f"{key.radar} has no scan at {iso_time(key.time_s)}; the nearest is {iso_time(nearest_s)}"
    )


def _last_settings(ledger: Ledger) -> Settings:
    """Those of the last run or tick, for the forecasts that follow the forgotten scan."""
    with suppress(ValidationError):
        return Settings.model_validate_json(ledger.fact("settings") or "{}")
    return Settings()
