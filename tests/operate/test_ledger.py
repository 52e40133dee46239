import subprocess
import sys
import tarfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from ashradar.detect.track_parts import framed
from ashradar.operate.ledger import catalogue, volumes
from ashradar.operate.ledger.database import ledger_in_memory, open_ledger
from ashradar.operate.ledger.packing import pack_track, unpack_track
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


def test_a_migration_that_is_killed_at_any_statement_leaves_the_released_ledger(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "release" / "version-0.1.0.tar.xz") as archive:
        archive.extract(
            next(m for m in archive if "ledger.sqlite" in m.name), tmp_path, filter="data"
        )
    out = tmp_path / "out"

    def content():
        with open_ledger(out) as ledger:
            tracks = [volumes.carried_to(ledger, volumes.Key(2**40, r)) for r in ledger.radars()]
            return ledger.value("PRAGMA user_version"), list(ledger.series_rows()), tracks

    version, rows, tracks = content()
    assert (version, len(rows), all(each.track for each in tracks)) == (1, 3, True)
    script = f"""if True:
        import os, sqlite3
        from ashradar.operate.ledger.schema import upgrade_script
        for last in range(1, 200):
            if not (child := os.fork()):
                ledger, begun = sqlite3.connect({str(out / "ledger.sqlite")!r}), []
                assert ledger.execute("PRAGMA user_version").fetchone() == (1,)
                ledger.execute("PRAGMA cache_size = 1")  # so that half the work reaches the file
                ledger.set_trace_callback(lambda sql: begun.append(sql) or (
                    len(begun) == last or "COMMIT" in sql) and os._exit(7 + ("COMMIT" in sql)))
                ledger.executescript(upgrade_script(1))
            if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != 7:
                print(last, status)
                break
    """
    kills, status = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert (int(kills) > 20, status) == (True, "8")
    assert content() == (1, rows, tracks)
    with open_ledger(out, create=True):
        pass
    assert content() == (2, rows, tracks)


@given(st.lists(st.lists(st.binary(max_size=40), min_size=1, max_size=4), max_size=5))
def test_tracks_come_back_as_they_were_and_share_their_parts(tracks):
    with ledger_in_memory(Path()) as ledger:
        for bodies in tracks:
            assert unpack_track(ledger, pack_track(ledger, framed(bodies))) == framed(bodies)
        samples = {body for bodies in tracks for body in bodies[1:]}
        assert ledger.value("SELECT count(*) FROM shared") == len(samples)
