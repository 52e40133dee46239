"""What `lut fit` found, in words and in a plot."""

from pathlib import Path

import numpy as np

from ashlut.columns import aligned
from ashlut.fall import fall_speed_m_s
from ashlut.forward import fall_rate_kg_m2_h, water_to_ash_db
from ashlut.grains.fit import Interval, number_m3_mm, number_mean_mm
from ashlut.grains.samples import SAME_SIEVE
from ashlut.grains.site import Site
from ashlut.psd import Distribution

_LISTED_SAMPLES = 30
_TRIAL_LIMITS_MM = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)


def describe_site(site: Site) -> str:
    frequency_ghz = site.echo.frequency_ghz
    model = f"Mie at {frequency_ghz:g} GHz" if frequency_ghz else "Rayleigh"
    preface = [
        f"Reflectivities are ash dBZ of 1 g/m3 ({model}); a radar shows "
        f"{-water_to_ash_db(site.echo.microphysics):+.2f} dB on these."
    ]
    parts = (preface, _samples(site), _fits(site), _limits(site), _classes(site))
    return "\n\n".join("\n".join(lines) for lines in parts)


def _samples(site: Site) -> list[str]:
    rows = [("Sample", "Mass kept", "Dn by number, mm", "Own dBZ", "Dn keeping the echo, mm")]
    for whole, aloft, dn_mm in zip(site.samples, site.aloft, site.matching_dn_mm, strict=True):
        rows.append(
            (
                aloft.name,
                f"{whole.mass_share[: aloft.mass_share.size].sum():.1%}",
                f"{number_mean_mm(aloft):.3g}",
                f"{site.echo.of_sample(aloft):.1f}",
                f"{dn_mm:.3g}",
            )
        )
    unlisted = len(site.aloft) - _LISTED_SAMPLES
    return aligned(rows[: _LISTED_SAMPLES + 1]) + [f"and {unlisted} more"] * (unlisted > 0)


def _with_interval(value: float, interval: Interval | None) -> str:
    return f"{value:z.3g}" + (" ({:z.3g} to {:z.3g})".format(*interval) if interval else "")


def _fits(site: Site) -> list[str]:
    own_dbz = np.mean([site.echo.of_sample(sample) for sample in site.aloft])

    def echoes(distribution: Distribution, dn_mm: float) -> tuple[str, ...]:
        fit_dbz = site.echo.of_curve(distribution, dn_mm)
        return f"{fit_dbz:.1f}", f"{own_dbz:.1f}", f"{fit_dbz - own_dbz:+.1f}"

    rows: list[tuple[str, ...]] = [
        ("Distribution", "Shape", "Dn, mm", "Misfit", "Fit's dBZ", "Own dBZ", "Fit - own")
    ]
    for fit in site.fits:
        rows.append(
            (
                str(fit.distribution).partition(" =")[0],
                _with_interval(fit.distribution.shape, fit.shape_interval) + "*" * fit.is_poor,
                _with_interval(fit.dn_mm, fit.dn_interval_mm),
                f"{fit.misfit:.0%}",
                *echoes(fit.distribution, fit.dn_mm),
            )
        )
    own, dn_mm = site.echo.microphysics.distribution, site.fits[0].dn_mm
    rows.append(("The table's shape", f"{own.shape:g}", f"{dn_mm:.3g}", "", *echoes(own, dn_mm)))
    intervals = ", with 95 % bootstrap intervals" if len(site.aloft) > 1 else ""
    lines = [f"Best fit by number (the paper's Appendix C){intervals}", *aligned(rows)]
    if any(fit.is_poor for fit in site.fits):
        lines.append("* A poor fit, or the last shape tried: do not quote this shape.")
    return [*lines, "The finest grains decide this fit, so the classes do not use it."]


def _limits(site: Site) -> list[str]:
    filled = [sample.diameter_mm[sample.mass_share > 0] for sample in site.samples]
    finest, coarsest = max(each[0] for each in filled), max(each[-1] for each in filled)
    limits = [mm for mm in _TRIAL_LIMITS_MM if finest <= mm * SAME_SIEVE < coarsest] + [coarsest]
    echoes_dbz = [
        np.mean([site.echo.of_sample(sample.up_to(limit)) for sample in site.samples])
        for limit in limits
    ]
    rows = [
        ("Largest diameter aloft, mm", *(f"{limit:.3g}" for limit in limits)),
        ("Own dBZ", *(f"{dbz:.1f}" for dbz in echoes_dbz)),
    ]
    if site.largest_mm is not None:
        return [*aligned(rows), f"Bins up to {site.largest_mm:g} mm are kept."]
    return [
        *aligned(rows),
        "Every bin is kept. A deposit also holds grains that had fallen out below the beam:",
        "give --max-diameter. Each 3 dB less here doubles the concentration for an echo.",
    ]


def _classes(site: Site) -> list[str]:
    content = site.class_file
    distribution = content.microphysics.distribution
    sizes = [
        f"{dn_mm:.3g} mm ({site.echo.of_curve(distribution, dn_mm):.1f} dBZ)"
        for dn_mm in sorted({each.dn_mm for each in content.classes})
    ]
    return [
        f"{len(content.classes)} classes ({distribution}) keep the echo: Dn {', '.join(sizes)}",
        "Size prior: Dn {:.3g} to {:.3g} mm".format(*content.prior.dn_mm),
        f"Fall rate is not kept: it is {_fall_rate_ratio(site):.2g} times the samples' own.",
    ]


def _fall_rate_ratio(site: Site) -> float:
    grains = site.echo.microphysics
    own_kg_m2_h = [
        3.6
        * each.mass_share
        @ fall_speed_m_s(each.diameter_mm, grains.density_g_cm3, 0.0, grains.sphericity)
        for each in site.aloft
    ]
    return float(np.median(fall_rate_kg_m2_h(site.matching_dn_mm, grains) / own_kg_m2_h))


def plot_site(site: Site, path: Path) -> None:
    from ashlut.plotting import COLOURS, literal, picture

    grains = site.echo.microphysics
    density = grains.density_g_cm3
    samples = site.aloft[:: 1 + len(site.aloft) // _LISTED_SAMPLES]
    curves = [(fit.distribution, fit.dn_mm, f"by number: {fit.distribution}") for fit in site.fits]
    curves += [
        (grains.distribution, dn_mm, f"class with Dn {dn_mm:.3g} mm")
        for dn_mm in sorted({each.dn_mm for each in site.class_file.classes})
    ]
    filled = np.concatenate([each.diameter_mm[each.mass_share > 0] for each in samples])
    diameter_mm = np.geomspace(filled.min() / 3, filled.max() * 3, 300)
    label = literal(f"sample: {samples[0].name[:30]}") if len(samples) == 1 else "samples"
    with picture(path, "Grain sizes and fits, for 1 g/m³", 1, 3, sharex=True) as axes:
        number, mass, echo = axes[0]
        for sample in samples:
            kept = sample.mass_share > 0
            phi_width = sample.width_mm / sample.diameter_mm / np.log(2)
            z = site.echo.of_bins(sample)
            shares = (100 * share / phi_width for share in (sample.mass_share, z / z.sum()))
            for panel, values in zip(
                axes[0], (number_m3_mm(sample, density), *shares), strict=True
            ):
                style = {"color": "0.3", "alpha": 0.7, "linewidth": 0.7, "label": label}
                panel.plot(sample.diameter_mm[kept], values[kept], ".-", **style)
            label = "_"
        number.set_yscale("log")
        number.set_ylim(number.get_ylim())
        for (distribution, dn_mm, name), colour in zip(curves, COLOURS, strict=False):
            line = distribution.number_m3_mm(diameter_mm, dn_mm, 1.0, density)
            name += f", {site.echo.of_curve(distribution, dn_mm):.0f} dBZ"
            number.plot(diameter_mm, line, color=colour, label=name)
            for panel, order in ((mass, 3), (echo, 6)):
                below = distribution.share_below(diameter_mm, dn_mm, order)
                per_phi = 100 * np.gradient(below, np.log2(diameter_mm))
                panel.plot(diameter_mm, per_phi, color=colour)
        own_dbz = np.mean([site.echo.of_sample(sample) for sample in site.aloft])
        number.set(title="Number", ylabel="N(D) (1/m³/mm)", xscale="log")
        mass.set(title="Mass", ylabel="% per phi")
        echo.set(title=f"Echo ({own_dbz:.0f} dBZ from the bins)", ylabel="% per phi")
        for panel in axes[0]:
            panel.set_xlabel("Diameter (mm)")
        handles = number.get_legend_handles_labels()
        number.figure.legend(*handles, loc="outside lower center", ncols=min(4, len(handles[0])))
