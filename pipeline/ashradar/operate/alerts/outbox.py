"""Alerts wait in the ledger until they are delivered: one entry for each alert and channel."""

import json
from typing import Any

from ashradar.operate.ledger.database import Ledger
from ashradar.settings.service import AlertKind, IngestSettings

COMMAND = "on_change"

Facts = dict[str, Any]


def channels(settings: IngestSettings, kind: AlertKind | None = None) -> list[str]:
    """Those that take this kind of alert, or all. An address goes by its place in the list."""
    names = []
    if settings.on_change and (kind is None or kind in settings.on_change_kinds):
        names.append(COMMAND)
    if kind is None or kind in settings.notify_kinds:
        names += [f"notify {number}" for number, _ in enumerate(settings.notify, start=1)]
    return names


def queue(ledger: Ledger, settings: IngestSettings, kind: AlertKind, facts: Facts) -> None:
    """Part of the transaction that records the news, so an alert is neither lost nor doubled."""
    text = json.dumps({"kind": kind, **facts})
    ledger.executemany(
        "INSERT INTO alerts (facts, channel) VALUES (?, ?)",
        [(text, channel) for channel in channels(settings, kind)],
    )
