"""Settings of the unattended service and of what it writes."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SecretStr

from ashradar.settings.section import Positive, Section

AlertKind = Literal["state", "forecast", "silence"]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


_OneOrMore = BeforeValidator(_as_list)


class OutputSettings(Section):
    plots: bool = True
    products: Literal["all", "active"] = "all"  # "active": none for a quiet scan


class IngestSettings(Section):
    settle_s: Annotated[float, Field(ge=0)] = 60.0
    poll_s: Positive = 10.0
    stale_after_s: Positive = 1800.0
    recent_s: Positive = 21_600.0  # before a radar's newest scan; new settings reach this far back
    late_alert_s: Annotated[float, Field(ge=0)] = 604_800.0  # older eruptions raise no alert
    alert_per: Literal["radar", "vent"] = "radar"
    on_change: tuple[str, ...] = ()
    on_change_kinds: Annotated[tuple[AlertKind, ...], _OneOrMore] = ("state",)
    on_change_timeout_s: Positive = 30.0
    notify: Annotated[tuple[SecretStr, ...], _OneOrMore] = ()  # Apprise addresses
    notify_kinds: Annotated[tuple[AlertKind, ...], _OneOrMore] = ("state", "forecast", "silence")
    keep_quiet_days: Positive | None = None
    report: bool = False
