"""Everything that decides a table, and so everything needed to make it again."""

import json
import math
from collections import Counter
from dataclasses import asdict, dataclass, field

import numpy as np

from ashlut.checks import require_within
from ashlut.classes import PAPER_CLASSES, AshClass, Prior, gaussian_draws
from ashlut.errors import LutError
from ashlut.forward import LARGEST_GRAIN_MM, bulk_properties
from ashlut.microphysics import Microphysics
from ashlut.psd import Distribution

MAX_CLASSES = 100


@dataclass(frozen=True)
class Recipe:
    """`draws` is the number a class. `inputs` holds the name and SHA-256 of each file read."""

    frequency_ghz: float
    microphysics: Microphysics = field(default_factory=Microphysics)
    classes: tuple[AshClass, ...] = PAPER_CLASSES
    prior: Prior = field(default_factory=Prior)
    noise_db: float = 1.4
    seed: int = 2006
    draws: int = 20_000
    inputs: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        require_within("the frequency", self.frequency_ghz, 1.0, 110.0, "in GHz")
        require_within("the noise", self.noise_db, 0.0, 10.0, "one standard deviation, in dB")
        require_within("the seed", self.seed, 0, 2**63)
        require_within("the number of draws", self.draws, 100, 1_000_000)
        require_within("the number of classes", len(self.classes), 1, MAX_CLASSES)
        name, count = Counter(each.name for each in self.classes).most_common(1)[0]
        if count > 1:
            raise LutError(f"{count} classes are called {name}; give each its own name")
        dn_mm = max(self.prior.dn_mm[1], *(each.dn_mm for each in self.classes))
        self.microphysics.refuse_blocks(dn_mm, LARGEST_GRAIN_MM)

    def observe(
        self, rng: np.random.Generator, dn_mm: np.ndarray, concentration_g_m3: np.ndarray
    ) -> np.ndarray:
        """The ash dBZ that a radar with this noise would report."""
        unit_dbz = bulk_properties(dn_mm, self.frequency_ghz, self.microphysics).ash_dbz
        noise_db = gaussian_draws(rng, dn_mm.size, 0.0, self.noise_db)
        return unit_dbz + 10 * np.log10(concentration_g_m3) + noise_db

    def to_json(self) -> str:
        grains = self.microphysics.stored_settings()
        grains["distribution"] = asdict(grains["distribution"])
        grains["permittivity"] = [grains["permittivity"].real, grains["permittivity"].imag]
        if grains.get("canting_deg") == math.inf:
            grains["canting_deg"] = "inf"  # JSON has no such number
        return json.dumps({**asdict(self), "microphysics": grains})

    @classmethod
    def from_json(cls, text: str) -> "Recipe":
        """The recipe of a table, from its `settings_json`."""
        settings = json.loads(text, object_hook=_with_tuples)
        grains = settings["microphysics"]
        grains["distribution"] = Distribution(**grains["distribution"])
        grains["permittivity"] = complex(*grains["permittivity"])
        grains["canting_deg"] = float(grains.get("canting_deg", 0))
        settings["microphysics"] = Microphysics(**grains)
        settings["classes"] = tuple(AshClass(**each) for each in settings["classes"])
        settings["prior"] = Prior(**settings["prior"])
        settings["inputs"] = tuple(map(tuple, settings["inputs"]))
        return cls(**settings)


def _with_tuples(entries: dict) -> dict:
    return {
        key: tuple(value) if isinstance(value, list) else value for key, value in entries.items()
    }
