"""The findings of `lut validate`, as text and as a page with the figures."""

import textwrap
from dataclasses import dataclass
from html import escape
from pathlib import Path

from ashlut.columns import aligned
from ashlut.files import replacing
from ashlut.table import LookupTable
from ashlut.validation.claims import RULES, check_claims
from ashlut.validation.ensemble import Ensemble
from ashlut.validation.skill import measure_skill

_DIFFERS = "DIFFERS"
_TITLE = "ashradar against Marzano, Vulpiani and Rose (2006)"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
div { overflow-x: auto } img { max-width: 100% } h2 { font-size: 1.15rem; margin-top: 2rem }
table { border-collapse: collapse; width: 100% } nav a { margin-right: 1rem }
th, td { text-align: left; padding: .2rem .6rem; border-bottom: 1px solid #ddd }
.differs { background: #fde8d7 }
"""


@dataclass(frozen=True)
class Section:
    """The first row names the columns."""

    heading: str
    note: str = ""
    rows: tuple[tuple[str, ...], ...] = ()
    text_columns: int = 1


def claim_sections(ensemble: Ensemble) -> list[Section]:
    claims = check_claims(ensemble)
    verdicts = [claim.agrees for group in claims.values() for claim in group]
    summary = f"{sum(verdicts)} of {len(verdicts)} claims agree. {RULES}"
    sections = [Section(_TITLE, summary)]
    for heading, group in claims.items():
        rows = [(c.subject, c.paper, c.ours, "agrees" if c.agrees else _DIFFERS) for c in group]
        sections.append(Section(heading, "", (("", "Paper", "Ours", ""), *rows), 4))
    return sections


def skill_sections(table: LookupTable, seed: int) -> list[Section]:
    skill = measure_skill(table, seed)
    confusion = [
        (f"{number} {name}", *(f"{100 * share:.0f}" for share in row))
        for number, (name, row) in enumerate(
            zip(table.class_names, skill.confusion, strict=True), start=1
        )
    ]
    numbers = (str(number + 1) for number in range(len(confusion)))
    errors = [
        (
            population,
            estimate,
            f"{score.rms_log10:.2f}",
            f"{score.tenfold:.0%}",
            f"{score.mass_ratio:.2f}",
            f"{score.coverage:.0%}",
        )
        for population, scores in skill.scores.items()
        for estimate, score in scores.items()
    ]
    heading = ("Drawn from", "Estimate", "RMS log10", "Tenfold wrong", "Mass ratio", "In interval")
    return [
        Section(
            f"Classification at {table.frequency_ghz:g} GHz, % of each true class",
            f"Both methods report this class. It is right for "
            f"{skill.confusion.diagonal().mean():.0%} of simulated draws.",
            (("True class, chosen as", *numbers), *confusion),
        ),
        Section(
            f"Error of concentration at {table.frequency_ghz:g} GHz",
            "The prior has sizes that lie between the classes, as real ash does. Mass ratio is "
            "retrieved over true, summed over all draws. The posterior mean is shown for "
            "comparison: bayes reports the median.",
            (heading, *errors),
            2,
        ),
    ]


def as_text(sections: list[Section]) -> str:
    return "\n\n".join(
        "\n".join(
            [each.heading, *textwrap.wrap(each.note, 96)]
            + [f"  {line}" for line in aligned(each.rows, each.text_columns)]
        )
        for each in sections
    )


def write_folder(
    sections: list[Section], ensemble: Ensemble, table: LookupTable, folder: Path
) -> Path:
    """The figures, the findings as text, and a page that holds them all. Returns the page."""
    from ashlut.show import plot_table
    from ashlut.validation.figures import draw_figures

    titles = draw_figures(ensemble, folder)
    plot_table(table, folder / "retrieval.png")
    titles["retrieval.png"] = "Both retrievals, and the interval"
    links = (f'<a href="#{name}">{Path(name).stem}</a>' for name in titles)
    page = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_TITLE}</title><style>{_STYLE}</style><nav>{' '.join(links)}</nav>",
        *map(_as_html, sections),
        *(f'<p id="{name}"><img src="{name}" alt="{title}"></p>' for name, title in titles.items()),
        "</html>",
    ]
    for name, text in (("findings.txt", as_text(sections)), ("index.html", "\n".join(page))):
        with replacing(folder / name) as partial:
            partial.write_text(text + "\n", encoding="utf-8")
    return folder / "index.html"


def _as_html(section: Section) -> str:
    rows = []
    for number, row in enumerate(section.rows):
        tag = "td" if number else "th"
        cells = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        rows.append(f'<tr class="differs">{cells}</tr>' if _DIFFERS in row else f"<tr>{cells}</tr>")
    level = "h2" if rows else "h1"
    return (
        f"<{level}>{escape(section.heading)}</{level}><p>{escape(section.note)}</p>"
        f"<div><table>{''.join(rows)}</table></div>"
    )
