from datetime import UTC, datetime, timedelta
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from ashradar.operate.ledger import catalogue
from ashradar.operate.ledger.database import open_ledger
from ashradar.readers.assembly import FileInfo, SweepInfo, assemble


def test_a_long_series_comes_out_whole_and_in_order(tmp_path):
    keys = [
        (t, radar, vent) for t in range(-200, 200) for radar in "ab" for vent in ("x", "y", "z")
    ]
    with open_ledger(tmp_path, create=True) as ledger:
        for time_s, radar in sorted({key[:2] for key in keys}, key=hash):
            rows = [{"time": time_s, "radar": radar, "vent": vent} for vent in "zxy"]
            ledger.set_rows(radar, time_s, rows)
        assert [tuple(row.values()) for row in ledger.series_rows()] == keys


@given(offset_s=st.integers(0, 3600), lost=st.sets(st.integers(0, 239)))
def test_assembling_by_the_hour_equals_assembling_all_at_once(tmp_path_factory, offset_s, lost):
    start = datetime(2024, 1, 1, tzinfo=UTC) + timedelta(seconds=offset_s)
    infos = [
        FileInfo(
            Path(f"/{n}"),
            "radar",
            start + timedelta(seconds=75 * n),
            sweeps=(SweepInfo("ppi", 1.0 + n % 4),),
            field="DBZH",
            partial=True,
        )
        for n in range(240)
        if n not in lost
    ]
    listing = {bytes(info.path): "1:1:1" for info in infos}
    with open_ledger(tmp_path_factory.mktemp("out"), create=True) as ledger:
        catalogue.enter(ledger, listing.items())
        for info in infos:
            catalogue.set_header(ledger, bytes(info.path), "", info)
        times_s = catalogue.times_of(ledger, listing)
        assert list(catalogue.volumes_near(ledger, listing, times_s)) == assemble(infos)
