"""Settings of the unattended service and of what it writes."""

from typing import Annotated

from pydantic import (
    Field,
)

from ashradar.settings.section import Positive, Section


class OutputSettings(Section):
    plots: bool = True


class IngestSettings(Section):
    settle_s: Annotated[float, Field(ge=0)] = 60.0
    poll_s: Positive = 10.0
    stale_after_s: Positive = 1800.0
    recent_s: Positive = 21_600.0  # before a radar's newest scan; older ones raise no alert
    on_change: tuple[str, ...] = ()
    on_change_timeout_s: Positive = 30.0
    keep_quiet_days: Positive | None = None
    report: bool = False
