"""The framing of a stored track, so that a ledger can keep its slow parts once. Needs no numpy."""

TRACK_FORMAT_VERSION = 2
_LENGTH_BYTES = 4


def framed(bodies: list[bytes]) -> bytes:
    """A track made of the scan's own part, then one part for each sample of the clutter map."""
    parts = (len(body).to_bytes(_LENGTH_BYTES) + body for body in bodies)
    return bytes([TRACK_FORMAT_VERSION]) + b"".join(parts)


def track_parts(track: bytes) -> list[bytes]:
    """Pieces that join to give the track. All but the first recur unchanged in later tracks."""
    if not track or track[0] != TRACK_FORMAT_VERSION:
        return [track]
    parts, start, end = [], 0, 1
    while end < len(track):
        end += _LENGTH_BYTES + int.from_bytes(track[end : end + _LENGTH_BYTES])
        parts.append(track[start:end])
        start = end
    return parts or [track]


def bodies_of(track: bytes) -> list[bytes]:
    """What `framed` was given."""
    first, *others = track_parts(track)
    return [part[_LENGTH_BYTES:] for part in (first[1:], *others)]
