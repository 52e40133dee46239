"""A Volume from a Py-ART Radar or an xradar tree in memory."""

from collections.abc import Callable, Sequence
from typing import Any

from ashradar.radar.volume import Volume
from ashradar.readers.build import build_volume
from ashradar.readers.coerce import text
from ashradar.readers.contents import Contents
from ashradar.readers.decoder_errors import decoder_errors_name
from ashradar.readers.facts import names_of
from ashradar.readers.formats.objects import radar_contents, tree_contents
from ashradar.readers.opening import check_contents
from ashradar.readers.sweeps import MOMENTS, check_moments
from ashradar.settings.model import Settings
from ashradar.settings.radar import Limits

__all__ = ["from_object"]


def from_object(source: Any, settings: Settings, moments: Sequence[str] = MOMENTS) -> Volume:
    """The source is left as it was, and shares no array with the result."""
    check_moments(moments)
    read: Callable[[Any, Limits], Contents]
    if is_radar := hasattr(source, "sweep_start_ray_index") and hasattr(source, "fields"):
        label, read = "Py-ART Radar", radar_contents
    elif hasattr(source, "children") and hasattr(source, "to_dataset"):
        label, read = "xradar tree", tree_contents
    else:
        raise TypeError(
            f"expected a pyart.core.Radar or an xradar tree, not {type(source).__name__}"
        )
    with decoder_errors_name(label):
        contents = read(source, settings.limits)
        contents.format = label
        check_contents(contents, settings.limits)
    container = text((source.metadata or {}).get("original_container")) if is_radar else ""
    if container == "sigmet" and settings.radar.altitude_m is None:
        contents.note("Py-ART gives an IRIS radar the ground's altitude; read the file itself")
    name, time = names_of(contents, settings.radar)[0], min(s.start for s in contents.sweeps)
    return build_volume({label: contents}, name, time, settings, moments)
