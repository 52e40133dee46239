"""Our own versions of the paper's Figs. 3 to 8, from simulated ash."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ashlut.bands import DEFAULT_FREQUENCY_GHZ
from ashlut.classes import PAPER_DN_MM, PAPER_REGIMES_G_M3
from ashlut.forward import PAPER, water_to_ash_db
from ashlut.plotting import CONCENTRATION_LABEL, picture
from ashlut.validation.ensemble import (
    DIAMETER_RANGE_MM,
    GAMMA,
    SHAPE_TRIALS,
    ST_HELENS,
    Ensemble,
)

_POINTS = {"marker": ".", "linestyle": "none", "markersize": 2.5}
_THINNED = slice(None, None, 4)


def _distributions(_: Ensemble, path: Path, title: str) -> None:
    with picture(path, title, 3, 3, sharex="col", sharey="col") as axes:
        for row, (regime, (amount, _range)) in enumerate(PAPER_REGIMES_G_M3.items()):
            for column, (size, dn_mm) in enumerate(PAPER_DN_MM.items()):
                diameter_mm = np.geomspace(dn_mm / 20, DIAMETER_RANGE_MM[size][1], 100)
                for grains, style in ((PAPER, "-"), (GAMMA, "--")):
                    number = grains.distribution.number_m3_mm(diameter_mm, dn_mm, amount)
                    axes[row, column].loglog(diameter_mm, number, style, label=grains.distribution)
                axes[row, column].set_title(f"{size}, {regime}: Dn {dn_mm:g} mm, {amount:g} g/m³")
                axes[-1, column].set_xlabel("Diameter (mm)")
            axes[row, 0].set_ylabel("N(D) (1/m³/mm)")
        axes[0, 0].legend()


def _bands(ensemble: Ensemble, path: Path, title: str) -> None:
    with picture(path, title, 3, 2, sharex=True) as axes:
        for band in DEFAULT_FREQUENCY_GHZ:
            dbz, loss = ensemble.ash_dbz(band), ensemble.attenuation_db_km(band)
            for row, size in enumerate(ensemble.sizes):
                amount = ensemble.concentration_g_m3[row, _THINNED]
                axes[row, 0].plot(amount, dbz[row, _THINNED], label=f"{band} band", **_POINTS)
                axes[row, 1].semilogy(amount, loss[row, _THINNED], **_POINTS)
                axes[row, 0].set(title=size, ylabel="Ash reflectivity (dBZ)")
                axes[row, 1].set(title=size, ylabel="One-way attenuation (dB/km)")
        axes[0, 0].legend(markerscale=4, title="the bands coincide", title_fontsize=8)
        for panel in axes[-1]:
            panel.set_xlabel(CONCENTRATION_LABEL)


def _histogram(
    panel: Axes, title: str, bins: np.ndarray | int = 60, **differences_db: np.ndarray
) -> None:
    edges = np.histogram_bin_edges(np.concatenate([*differences_db.values()], axis=None), bins)
    for label, values in differences_db.items():
        share = 100 * np.histogram(values, edges)[0] / values.size
        panel.stairs(share, edges, fill=True, alpha=0.7, label=label.replace("_", " "))
    panel.set(title=title, xlabel="Difference (dB)", ylabel="Draws (%)")


def _mie(ensemble: Ensemble, path: Path, title: str) -> None:
    with picture(path, title, 2, 1) as axes:
        for panel, band in zip(axes[:, 0], ("X", "Ka"), strict=True):
            gap = ensemble.mie_minus_rayleigh_db(band)
            _histogram(panel, f"{band} band", fine_and_coarse_ash=gap[:2], lapilli=gap[2])
            panel.set_yscale("log")
            panel.legend(loc="upper left")


def _families(ensemble: Ensemble, path: Path, title: str) -> None:
    with picture(path, title, 3, 3, sharex=True) as axes:
        for column, band in enumerate(("C", "X", "Ka")):
            complete, truncated = (
                ensemble.ash_dbz(band, GAMMA, truncated=cut) - ensemble.ash_dbz(band, truncated=cut)
                for cut in (False, True)
            )
            for row, size in enumerate(ensemble.sizes):
                _histogram(
                    axes[row, column],
                    f"{size}, {band} band",
                    np.linspace(-1.5, 3, 46),
                    complete_moments=complete[row],
                    Table_II_diameters=truncated[row],
                )
        axes[0, 0].legend(loc="upper left")


def _shapes(ensemble: Ensemble, path: Path, title: str) -> None:
    with picture(path, title, 2, 2) as axes:
        for panel, (trial, best) in zip(axes.flat, SHAPE_TRIALS, strict=True):
            complete, truncated = (
                ensemble.ash_dbz("C", trial, truncated=cut)
                - ensemble.ash_dbz("C", best, truncated=cut)
                for cut in (False, True)
            )
            name = f"{trial.distribution} against {best.distribution.shape:g}"
            _histogram(panel, name, 40, complete_moments=complete, Table_II_diameters=truncated)
        axes[0, 1].legend(loc="upper left")


def _st_helens(ensemble: Ensemble, path: Path, title: str) -> None:
    with picture(path, title, 2, 1, sharex=True, sharey=True) as axes:
        for panel, grains in zip(axes[:, 0], (PAPER, GAMMA), strict=True):
            dbz = ensemble.ash_dbz("C", grains) - water_to_ash_db(grains)
            for row, size in enumerate(ensemble.sizes):
                panel.semilogx(ensemble.concentration_g_m3[row], dbz[row], label=size, **_POINTS)
            for (year, (amount, mean, low, high)), mark in zip(
                ST_HELENS.items(), "so", strict=True
            ):
                bar = [[mean - low], [high - mean]]
                label = f"measured in {year}"
                panel.errorbar(amount, mean, bar, fmt=mark, color="k", capsize=4, label=label)
            panel.set(title=grains.distribution, ylabel="Water-equivalent reflectivity (dBZ)")
        axes[0, 0].legend(loc="upper left", bbox_to_anchor=(1, 1))
        axes[1, 0].set_xlabel(CONCENTRATION_LABEL)


_FIGURES: dict[int, tuple[str, Callable[[Ensemble, Path, str], None]]] = {
    3: ("size distributions of the nine classes", _distributions),
    4: ("reflectivity and attenuation by band", _bands),
    5: ("Mie minus Rayleigh reflectivity", _mie),
    6: ("Gamma minus Weibull reflectivity", _families),
    7: ("change of C-band reflectivity with shape", _shapes),
    8: ("C-band classes, with the Mount St Helens measurements", _st_helens),
}


def draw_figures(ensemble: Ensemble, folder: Path) -> dict[str, str]:
    """Draw them all. Returns the title of each file, by name."""
    titles = {}
    for number, (subject, draw) in _FIGURES.items():
        name = f"fig{number}.png"
        titles[name] = f"After Fig. {number}: {subject} (simulated)"
        draw(ensemble, folder / name, titles[name])
    return titles
