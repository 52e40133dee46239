"""The frame that the maps of ash on the ground share: title, map and keys."""

from ashradar.radar.volume import Site
from ashradar.show import legends
from ashradar.show.colours import AMOUNT, MUTED, WARNING
from ashradar.show.framing import View
from ashradar.show.headline import draw_simulated_tag
from ashradar.show.layout import Box
from ashradar.show.map_panel import MapPanel
from ashradar.show.sheet import Sheet
from ashradar.show.site_map import SiteMap

MAP = Box(72, 66, 560, 560)
KEY_TOP = 692


def ground_panel(
    site: Site,
    view: View,
    site_map: SiteMap,
    *,
    title: str,
    subtitle: str,
    caution: str,
    simulated: bool,
) -> MapPanel:
    """An empty map on its sheet. The line at `KEY_TOP` is free for the caller's own key."""
    sheet = Sheet(656, 764)
    panel = MapPanel(sheet, MAP, view, site, site_map)
    right = draw_simulated_tag(sheet, MAP.right, 8) - 10 if simulated else MAP.right
    sheet.text(MAP.left, 29, title, 18, bold=True, room=right - MAP.left)
    sheet.text(MAP.left, 54, subtitle, 14, MUTED, room=MAP.width)
    legends.draw_scale_key(sheet, MAP.left, 654, MAP.width, AMOUNT)
    notes = " ".join(panel.basemap.notes)
    width = sheet.text(MAP.right, KEY_TOP + 34, notes, 12, MUTED, align="right", room=250)
    legends.draw_basemap_key(sheet, MAP.left, KEY_TOP + 22, MAP.width - width, panel.basemap)
    sheet.text(MAP.left, 752, caution, 13, WARNING)
    return panel
