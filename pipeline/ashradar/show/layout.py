"""Where the quicklook's panels lie. The page needs this too, to stack them on a phone."""

from typing import NamedTuple


class Box(NamedTuple):
    """In pixels from the top left."""

    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def holds(self, x: float, y: float, margin: float = 0) -> bool:
        return (
            self.left + margin <= x <= self.right - margin
            and self.top + margin <= y <= self.bottom - margin
        )

    def meets(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


WIDTH = 1280
HEIGHT, HEIGHT_WITH_MEASURED = 936, 1390
MAP = Box(74, 302, 480, 480)
SECTION = Box(650, 302, 570, 480)
KEYS_TOP = 810
MEASURED_MAPS = (Box(74, 926, 340, 340), Box(486, 926, 340, 340))
MEASURED_SECTION = Box(890, 926, 330, 340)

_UPPER = [Box(10, 278, 580, 614), Box(592, 278, 684, 614)]
_LOWER = [Box(10, 900, 410, 436), Box(422, 900, 410, 436), Box(834, 900, 442, 436)]
# By the picture's height: each panel with its title, axes and key.
CROPS = {HEIGHT: _UPPER, HEIGHT_WITH_MEASURED: _UPPER + _LOWER}
