"""Maps kept from one scan to the next, at one byte a cell."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ashradar.detect.window import Box


@dataclass(frozen=True, eq=False)
class ByteMap:
    """Values on a box of cells, one byte each. Code 0 stands for no echo, which reads as -inf."""

    STEP: ClassVar[float]
    LOWEST: ClassVar[float]

    box: Box
    codes: np.ndarray

    @classmethod
    def empty(cls) -> Self:
        return cls(Box(0, 0, 0, 0), np.zeros((1, 1), np.uint8))

    @classmethod
    def of(cls, box: Box, values: np.ndarray) -> Self:
        codes = np.rint((values - cls.LOWEST) / cls.STEP).clip(0, 255).astype(np.uint8)
        if not codes.any():
            return cls.empty()
        tight = box.around_marked(codes)
        return cls(tight, tight.taken_from(box, codes))

    def on(self, box: Box) -> np.ndarray:
        codes = box.taken_from(self.box, self.codes)
        return np.where(codes > 0, codes * self.STEP + self.LOWEST, -np.inf)

    def __bool__(self) -> bool:
        return bool(self.codes.any())


class HeightMap(ByteMap):
    """Metres above the vent."""

    STEP, LOWEST = 250.0, -10_000.0


class StrengthMap(ByteMap):
    """dBZ."""

    STEP, LOWEST = 0.5, -32.0
