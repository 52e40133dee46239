"""A table for people: its settings, coefficients and class boundaries, in words and in a plot."""

from pathlib import Path

import numpy as np

from ashlut.columns import aligned
from ashlut.recipe import Recipe
from ashlut.table import METHODS, LookupTable

_SHOWN_DBZ = (-30.0, 70.0)


def class_spans(table: LookupTable) -> list[tuple[int, float, float]]:
    """(class, from, to) in measured dBZ, from faint to strong. The outer ends are infinite."""
    starts = np.flatnonzero(np.diff(table.ash_class)) + 1
    edges = [-np.inf, *(table.ash_dbz[starts] - table.water_to_ash_db), np.inf]
    numbers = table.ash_class[[0, *starts]].tolist()
    return list(zip(numbers, edges[:-1], edges[1:], strict=True))


def unused_classes(table: LookupTable) -> list[str]:
    """Classes whose echo another always explains better."""
    used = {number for number, _, _ in class_spans(table)}
    return [name for number, name in enumerate(table.class_names, 1) if number not in used]


def describe_table(table: LookupTable) -> str:
    recipe = Recipe.from_json(table.settings_json)
    parts = (_settings(table, recipe), _classes(table, recipe), _laws(table), _examples(table))
    return "\n\n".join("\n".join(lines) for lines in parts)


def _settings(table: LookupTable, recipe: Recipe) -> list[str]:
    grains = recipe.microphysics
    sizes, amounts = (
        f"{low:.3g} to {high:.3g}"
        for low, high in (recipe.prior.dn_mm, recipe.prior.concentration_g_m3)
    )
    rows = [
        ("Frequency", f"{table.frequency_ghz:g} GHz ({table.band} band)"),
        ("Distribution", grains.distribution),
        ("Density", f"{grains.density_g_cm3:g} g/cm3 (solid {grains.solid_density_g_cm3:g})"),
        ("Permittivity", f"{grains.permittivity:g} (solid ash)"),
        ("Sphericity", f"{grains.sphericity:g}"),
        ("Particles", grains.describe_particles()),
        ("Ash dBZ", f"measured dBZ {table.water_to_ash_db:+.2f} dB"),
        ("Prior", f"Dn {sizes} mm, concentration {amounts} g/m3"),
        ("Draws", f"{recipe.draws} a class, seed {recipe.seed}, noise {recipe.noise_db:g} dB"),
        *(("Input", f"{name} (sha256 {digest[:12]})") for name, digest in recipe.inputs),
        ("Checksum", table.checksum),
    ]
    return aligned(rows, text_columns=2)


def _classes(table: LookupTable, recipe: Recipe) -> list[str]:
    spans = class_spans(table)
    rows = [("Class", "Dn mm", "g/m3", "Mean dBZ", "Spread dB", "Chosen at dBZ")]
    for index, each in enumerate(recipe.classes):
        chosen = [_span(low, high) for number, low, high in spans if number == index + 1]
        rows.append(
            (
                f"{index + 1} {each.name}",
                f"{each.dn_mm:.3g}",
                f"{each.concentration_g_m3:.3g}",
                f"{table.arrays['class_mean_dbz'][index] - table.water_to_ash_db:.1f}",
                f"{table.arrays['class_deviation_db'][index]:.1f}",
                ", ".join(chosen) or "never",
            )
        )
    return ["Step 1: classes, in measured dBZ", *aligned(rows)]


def _span(low: float, high: float) -> str:
    if np.isinf(low):
        return "always" if np.isinf(high) else f"below {high:.1f}"
    return f"above {low:.1f}" if np.isinf(high) else f"{low:.1f} to {high:.1f}"


def _laws(table: LookupTable) -> list[str]:
    laws = (
        table.arrays["class_concentration_law"],
        table.arrays["class_fall_rate_law"][:, 0],
        table.arrays["class_attenuation_law"],
    )
    rows = [
        (f"{index + 1} {name}", *("{:.3e} Z^{:.3f}".format(*law[index]) for law in laws))
        for index, name in enumerate(table.class_names)
    ]
    heading = ("Class", "g/m3", "kg/m2/h, sea level", "dB/km, one way")
    return ["Step 2: power laws of ash-equivalent Z in mm6/m3", *aligned([heading, *rows])]


def _examples(table: LookupTable) -> list[str]:
    two_step, bayes = map(table.curves, METHODS)
    rows: list[tuple[str, ...]] = [("Measured dBZ", "Two-step", "Bayes", "5 %", "95 %")]
    for dbz in range(-10, 61, 10):
        curves = (
            two_step.concentration_g_m3,
            bayes.concentration_g_m3,
            bayes.p05_g_m3,
            bayes.p95_g_m3,
        )
        values = (f"{table.look_up(curve, dbz):.3g}" for curve in curves)
        rows.append((str(dbz), *values))
    return ["Concentration in g/m3", *aligned(rows, text_columns=0)]


def plot_table(table: LookupTable, path: Path) -> None:
    from ashlut.plotting import COLOURS, CONCENTRATION_LABEL, picture

    dbz = table.ash_dbz - table.water_to_ash_db
    shown = (dbz >= _SHOWN_DBZ[0]) & (dbz <= _SHOWN_DBZ[1])
    title = f"Lookup table at {table.frequency_ghz:g} GHz ({table.band} band), from simulated ash"
    with picture(path, title, 3, 1, sharex=True, height_ratios=(2, 1, 1)) as grid:
        amount, fall, loss = axes = grid[:, 0]
        bayes = table.curves("bayes")
        interval = (dbz[shown], bayes.p05_g_m3[shown], bayes.p95_g_m3[shown])
        amount.fill_between(*interval, color=COLOURS[1], alpha=0.15, label="bayes, 5 to 95 %")
        for method, colour in zip(METHODS, COLOURS, strict=False):
            curves = table.curves(method)
            lines = curves.concentration_g_m3, curves.fall_rate_kg_m2_h[0], curves.attenuation_db_km
            for panel, line in zip(axes, lines, strict=True):
                panel.semilogy(dbz[shown], line[shown], color=colour, label=method)
        for number, low, high in class_spans(table):
            low, high = np.clip((low, high), *_SHOWN_DBZ)
            if high > low:
                for panel in axes:
                    panel.axvline(low, color="0.4", linewidth=0.7, linestyle=":")
                place = amount.get_xaxis_transform()
                amount.text((low + high) / 2, 1.01, number, transform=place, ha="center")
        amount.set_title("Class", pad=16)
        amount.set(ylabel=CONCENTRATION_LABEL, xlim=_SHOWN_DBZ)
        amount.legend(loc="lower right")
        fall.set_ylabel("Fall rate at sea level\n(kg/m²/h)")
        loss.set(ylabel="One-way attenuation\n(dB/km)", xlabel="Measured reflectivity (dBZ)")
