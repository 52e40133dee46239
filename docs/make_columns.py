"""Write docs/columns.md from the typed records: `python docs/make_columns.py`."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from ashradar.plume.columns import Column
from ashradar.write.tables import PLACES, SERIES, VENTS

PAGE = Path(__file__).with_name("columns.md")
INTRODUCTION = """# Columns of the tables

<!-- Written by make_columns.py. Edit the records in the code, not this page. -->

An empty value is unknown, and `inf` is an interval with no upper end. A column marked ± has a
5-95 % interval in two more, named like `plume_top_low_m` and `plume_top_high_m`.
Times are UTC. [Products](products.md#the-tables) says how the rows are made.
"""


def table(columns: Mapping[str, Column]) -> Iterator[str]:
    yield "| Column | Units | Meaning |\n|---|---|---|"
    for name, column in columns.items():
        if not column.meaning.endswith("end of the interval"):
            has_interval = any(n != name == n.replace("_high", "") for n in columns)
            units = "true or false" if column.kind is bool else column.units or ""
            yield f"| `{name}`{' ±' * has_interval} | {units} | {column.meaning} |"


def page() -> str:
    own = {name: column for name, column in VENTS.columns.items() if name not in SERIES.columns}
    return "\n".join(
        [
            INTRODUCTION,
            "## series.csv and series.nc\n\nOne row for each volume and vent.\n",
            *table(SERIES.columns),
            "\n## vents.csv\n\nOne row for each vent and scan time, [over all radars](network.md).",
            "It has every column of the series, where `radar` is the lead radar, and these.\n",
            *table(own),
            "\n## places.csv\n\nOne row for each place and [forecast](forecast.md).\n",
            *table(PLACES.columns),
            "",
        ]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
