"""What the page says of each track before it loads anything: the last scan, and the episodes."""

from datetime import UTC, datetime
from typing import Any

from ashradar.show.report.ashfall import checkpoint_name
from ashradar.show.report.episodes import Episode
from ashradar.show.report.events import AFTERMATH_S, EventWriter
from ashradar.show.report.scans import Scan
from ashradar.show.report.scripts import digest, read_script
from ashradar.show.report.state import State
from ashradar.show.report.timeline import ALL_RADARS, Track
from ashradar.source.forecast.place_row import FORECAST_S


def describe_tracks(
    state: State, writer: EventWriter, since_s: float, until_s: float
) -> tuple[list[dict[str, Any]], set[str]]:
    """The tracks, most urgent first, and the files that they use.

    Episodes that were over by `since_s` are taken as the last report described them. A scan
    dated after `until_s` is never the latest, unless all of its track are.
    """
    tracks = [state.tracks[key] for key in sorted(state.tracks)]
    episodes = {track.key: track.episodes() for track in tracks}
    combined = {track.vent: episodes[track.key] for track in tracks if track.radar == ALL_RADARS}
    earlier, state.described = state.described, {}
    cards, in_use = [], set[str]()
    for track in tracks:
        described = []
        for episode in episodes[track.key]:
            forecasts = (each for each in combined.get(track.vent, ()) if each.forecast_file)
            needs_map = track.radar != ALL_RADARS and not any(map(episode.overlaps, forecasts))
            key = digest(track.key, episode, needs_map)
            kept = earlier.get(key) if episode.last_s + AFTERMATH_S < since_s else None
            if not (kept and all((writer.folder / name).exists() for name in kept["files"])):
                kept = writer.describe(track, episode, needs_map)
            state.described[key] = kept
            described.append(kept)
            in_use.update(kept["files"])
        in_use.update(map(track.folder_name, track.blocks))
        in_use.update(checkpoint_name(track, episode) for episode in episodes[track.key][-1:])
        scan = track.latest_scan(until_s)
        card = _card(track, scan, writer, list(zip(episodes[track.key], described, strict=True)))
        cards.append((scan.urgency, card | {"ahead": track.last_s > until_s and track.last_s}))
    return [card for _, card in sorted(cards, key=lambda pair: pair[0])], in_use


def _card(
    track: Track, scan: Scan, writer: EventWriter, episodes: list[tuple[Episode, dict[str, Any]]]
) -> dict[str, Any]:
    truth = writer.truth if scan.simulated and episodes else None
    # Ash goes on falling after the radar has lost the cloud, unless that was only a shower.
    forecasts = [
        described["files"][0]
        for episode, described in episodes
        if episode.forecast_file and 0 <= scan.time - episode.forecast_s < FORECAST_S
        if episode.erupted or scan.event
    ]
    blocks = (track.blocks[number] for number in sorted(track.blocks))
    return {
        "key": track.key,
        "radar": track.radar,
        "vent": track.vent,
        "simulated": bool(scan.simulated),
        "first": track.first_s,
        "time": scan.time,
        "utc": f"{datetime.fromtimestamp(scan.time, UTC):%Y-%m-%d %H:%M} UTC",
        "look": scan.look,
        "said": scan.said._asdict(),
        # Quiet vents take little room, so that many fit on one screen.
        "has_figures": any((scan.top, scan.mass, scan.erupted, scan.rate, scan.event)),
        "truth": truth.beside_figures(scan.time) if truth else [],
        "forecast": read_script(writer.folder / forecasts[-1])["ashfall"] if forecasts else None,
        "blocks": [[block.address, block.first_s, block.last_s] for block in blocks],
        "episodes": [{k: v for k, v in each.items() if k != "files"} for _, each in episodes],
    }
