"""Classes and a size prior that keep the reflectivity of a site's samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ashlut.checks import require_within
from ashlut.class_file import ClassFile
from ashlut.classes import DN_LIMITS_MM, AshClass, Prior, classes_of_size
from ashlut.grains.fit import SHAPES, Echo, Fit, fit_distribution
from ashlut.grains.samples import Sample

# Samples whose Dn lie within this factor (14 dB) share a size class, up to the paper's three.
_SIZE_CLASS_SPAN = 3.0
# With the size known, the echo sets the amount. The paper's ceiling of 8 g m-3 would then cut off
# what the sample itself implies, and narrow the interval around the wrong value.
_CONCENTRATION_G_M3 = (0.01, 50.0)
_DENSE_G_M3 = 20.0


@dataclass(frozen=True)
class Site:
    """`aloft` are the `samples` without grains above `largest_mm`; the rest describes those."""

    samples: Sequence[Sample]
    aloft: Sequence[Sample]
    largest_mm: float | None
    echo: Echo
    fits: list[Fit]
    matching_dn_mm: np.ndarray
    class_file: ClassFile


def fit_site(
    samples: Sequence[Sample],
    echo: Echo,
    largest_mm: float | None = None,
    size_margin: float = 1.5,
    seed: int = 0,
) -> Site:
    """The prior reaches a factor `size_margin` past the finest and the coarsest sample."""
    require_within("the size margin", size_margin, 1.05, 100, "a factor in Dn")
    if largest_mm is not None:
        require_within("the largest diameter", largest_mm, 0.001, 1000, "in mm")
    aloft = [sample.up_to(largest_mm or math.inf) for sample in samples]
    dn_mm = np.array([echo.matching_dn_mm(sample) for sample in aloft])
    smallest = max(float(dn_mm.min()) / size_margin, DN_LIMITS_MM[0])
    largest = min(float(dn_mm.max()) * size_margin, DN_LIMITS_MM[1])
    prior = Prior((smallest, largest), _CONCENTRATION_G_M3)
    content = ClassFile(_classes(dn_mm), prior, echo.microphysics, keep_reflectivity=True)
    content.recipe(echo.frequency_ghz or 1.0)  # refuse now what `lut build` would refuse later
    fits = [fit_distribution(aloft, family, seed) for family in SHAPES]
    return Site(samples, aloft, largest_mm, echo, fits, dn_mm, content)


def _classes(dn_mm: np.ndarray) -> tuple[AshClass, ...]:
    logs = np.log(dn_mm)
    count = min(3, 1 + int(np.ptp(logs) / math.log(_SIZE_CLASS_SPAN)))
    group = np.digitize(logs, np.linspace(logs.min(), logs.max(), count + 1)[1:-1])
    groups = [logs[group == number] for number in np.unique(group)]
    names = (("site",), ("finer", "coarser"), ("finer", "middle", "coarser"))[len(groups) - 1]
    classes = tuple(
        ash_class
        for name, members in zip(names, groups, strict=True)
        for ash_class in classes_of_size(
            name, math.exp(members.mean()), float(np.clip(members.std(), 0.2, 0.4))
        )
    )
    dense = replace(
        classes[-1],
        name=f"{names[-1]}_dense",
        concentration_g_m3=_DENSE_G_M3,
        concentration_range_g_m3=(classes[-1].concentration_range_g_m3[1], _CONCENTRATION_G_M3[1]),
    )
    return (*classes, dense)
