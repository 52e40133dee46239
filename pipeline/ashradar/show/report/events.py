"""What the page shows of an episode: its fits, and its forecast or else the ashfall seen."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

from ashlut.files import replacing
from ashlut.version import __version__
from ashradar.errors import InputError, one_line
from ashradar.show.font_cache import settle_font_cache
from ashradar.show.report.ashfall import accumulated
from ashradar.show.report.episodes import Episode
from ashradar.show.report.scans import seconds
from ashradar.show.report.scripts import FOLDER, digest, write_script
from ashradar.show.report.timeline import Track
from ashradar.show.report.truth import Truth
from ashradar.show.site_map import SiteMap
from ashradar.source.forecast.place_row import SCOPE, PlaceRow
from ashradar.write import ashfall_words
from ashradar.write.series import read_places

log = logging.getLogger("ashradar")

_MOST_PLACES, _MOST_SPARED = 60, 8
# The scan after an episode says how long its last one lasts, unless it comes later than this.
AFTERMATH_S = 3600


class NoMap(Exception):
    """The message says why, as the end of a sentence."""


@dataclass(frozen=True)
class EventWriter:
    """Writes into the report's folder. What was written is named in each result's `files`."""

    folder: Path
    site_map: SiteMap
    truth: Truth | None

    def describe(self, track: Track, episode: Episode, needs_map: bool) -> dict[str, Any]:
        fits = self._fits(track, episode)
        ashfall = None
        if episode.forecast_file:
            ashfall = self._forecast(track, episode)
        elif needs_map:
            ashfall = self._ashfall_seen(track, episode)
        picture = ashfall["picture"] if ashfall else ""
        name = f"event-{track.key}-{episode.first_s}.js"
        version = write_script(self.folder / name, {"fits": fits, "ashfall": ashfall})
        return {
            "title": episode.title(track.vent),
            "erupted": episode.erupted,
            "first": episode.first_s,
            "last": episode.last_s,
            "address": f"{FOLDER}/{name}?v={version}",
            "has_map": ashfall is not None,
            "files": [name, *([Path(picture).name] if picture else [])],
        }

    def _fits(self, track: Track, episode: Episode) -> list[dict[str, Any]]:
        if not episode.fits:
            return []
        from ashradar.show.report.fit_curves import fit_curves
        from ashradar.write.fit import read_fits

        curves = []
        for name in episode.fits.values():
            try:
                fit = read_fits(self.folder.parent / name)[track.vent]
            except (InputError, KeyError) as error:
                log.debug("The page is without a fit: %s", error)
            else:
                true_phi = self.truth.median_phi if self.truth and fit.simulated else {}
                curves.append(fit_curves(fit, true_phi.get(round(fit.time_s))))
        return curves

    def _forecast(self, track: Track, episode: Episode) -> dict[str, Any]:
        out_dir, time_s = self.folder.parent, episode.forecast_s
        of_time = takewhile(
            lambda row: seconds(row["time"]) == time_s, read_places(out_dir, time_s)
        )
        rows = ashfall_words.most_urgent_first(r for r in of_time if r["vent"] == track.vent)

        title = "Ashfall forecast" if episode.erupted else "Ashfall, if it is ash"

        def draw(path: Path) -> None:
            from ashradar.show.report.forecast_picture import draw_forecast

            if not (out_dir / episode.forecast_file).exists():
                raise NoMap("the forecast's file is no longer in the folder")
            draw_forecast(out_dir / episode.forecast_file, rows, title, self.site_map, path)

        version = track.checksum(time_s, time_s), rows
        picture, caption = self._picture(track, episode, version, draw)
        threatened = [row for row in rows if ashfall_words.is_threatened(row)]
        return {
            "title": title,
            "time": time_s,
            "places": [self._place(row) for row in threatened[:_MOST_PLACES]],
            "others": _other_places(rows, len(threatened)),
            "caveat": ashfall_words.ashfall_caveat(rows[0]) if rows else SCOPE,
            "picture": picture,
            "caption": caption,
            "file": episode.forecast_file,
        }

    def _place(self, row: PlaceRow) -> list[str]:
        truth = self.truth.places.get(row["place"], "") if self.truth and row["simulated"] else ""
        said = ashfall_words.ashfall_sentence(row).removeprefix(row["place"])
        return [row["place"], said, truth]

    def _ashfall_seen(self, track: Track, episode: Episode) -> dict[str, Any]:
        def draw(path: Path) -> None:
            deposit, row = accumulated(self.folder, track, episode)
            if deposit is None:
                raise NoMap("the grid files of these scans are gone, or cannot be read")
            from ashradar.show.report.ashfall_picture import draw_ashfall

            draw_ashfall(deposit, row, episode.erupted, self.site_map, self.folder.parent, path)

        version = track.checksum(episode.first_s, episode.last_s + AFTERMATH_S)
        picture, caption = self._picture(track, episode, version, draw)
        return {"title": "Ashfall seen by the radar", "picture": picture, "caption": caption}

    def _picture(
        self, track: Track, episode: Episode, version: object, draw: Callable[[Path], None]
    ) -> tuple[str, str]:
        """Its address, or "" if there can be none, and what to say under it."""
        from PIL import Image

        stamp = digest(__version__, episode, version, self.site_map)
        path = self.folder / f"ashfall-{track.key}-{stamp}.png"
        try:
            if not path.exists():
                settle_font_cache()
                with replacing(path) as partial:
                    draw(partial)
            with Image.open(path) as picture:
                return f"{FOLDER}/{path.name}", picture.info["Description"]
        except NoMap as cause:
            return "", f"No map: {cause}."
        except Exception as error:  # the present state matters more than this map
            why = one_line(f"{type(error).__name__}: {error}")
            log.warning("%s: not drawn (%s)", path, why, exc_info=log.isEnabledFor(logging.DEBUG))
            return "", "No map: it could not be drawn. The log says why."


def _other_places(rows: list[PlaceRow], threatened_count: int) -> str:
    if not rows:
        return "Add places to the site file to get the arrival and the load at each."
    said = []
    if threatened_count > _MOST_PLACES:
        said.append(f"Ash may reach {threatened_count - _MOST_PLACES:,} more: see places.csv.")
    if spared := [row for row in rows if not ashfall_words.is_threatened(row)]:
        names = ", ".join(row["place"] for row in spared[:_MOST_SPARED])
        if len(spared) > _MOST_SPARED:
            names += f" and {len(spared) - _MOST_SPARED:,} more"
        said.append(f"{ashfall_words.ashfall_sentence(spared[0] | {'place': names})}.")
    return " ".join(said)
