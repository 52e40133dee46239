"""Files made from the rays of the samples that Py-ART ships."""

import bz2
import random
import struct
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest

from ashradar.errors import IncompleteError, InputError
from ashradar.readers.assembly import assemble
from ashradar.readers.files import load, probe
from ashradar.readers.formats import nexrad_cuts
from ashradar.settings.model import Settings
from reader_files import assert_same_sweeps, notes, read

STATUS_AT, BLANKING_AT = 28 + 21, 28 + 28


@pytest.fixture(scope="module")
def parts(pyart):
    """The header, the metadata, and the first ten rays of each of the 16 sweeps."""
    data = bz2.decompress(Path(pyart.testing.NEXRAD_ARCHIVE_MSG31_FILE).read_bytes())
    start = end = 24 + 134 * 2432
    cuts = {}
    while start < len(data):
        is_ray = data[start + 15] == 31
        size = 12 + 2 * int.from_bytes(data[start + 12 : start + 14]) if is_ray else 2432
        if is_ray:
            cuts.setdefault(data[start + 28 + 22], []).append(data[start : start + size])
        start += size
    return data[:24], data[24:end], [rays[:9] + rays[-1:] for rays in cuts.values()]


def with_byte(ray, position, value):
    return ray[:position] + bytes([value]) + ray[position + 1 :]


def write(path, header, metadata, cuts, packed=True):
    records = [metadata, *map(b"".join, cuts)]
    if packed:
        records = [len(r).to_bytes(4) + r for r in (bz2.compress(record, 1) for record in records)]
    path.write_bytes(header + b"".join(records))
    return path


@pytest.mark.parametrize("packed", [True, False])
def test_only_a_whole_volume_is_taken(tmp_path, parts, packed):
    header, metadata, cuts = parts
    path = write(tmp_path / "scan", *parts, packed)
    volume = read(path)
    assert (volume.site.name, volume.site.altitude_m, volume.band) == ("KATX", 195, "S")
    assert [round(s.fixed_angle_deg, 1) for s in volume.sweeps[:3]] == [0.5, 0.5, 1.5]
    assert len(volume.sweeps) == 16
    data = path.read_bytes()
    for size in (3, 24, 30, len(data) // 2, len(data) - 1):
        path.write_bytes(data[:size])
        with pytest.raises(IncompleteError):
            probe(path, Settings())
    with pytest.raises(IncompleteError, match="sweep 5 of 16"):
        probe(write(path, header, metadata, cuts[:5], packed), Settings())


def test_a_volume_ended_early_on_purpose_is_whole(tmp_path, parts):
    header, metadata, cuts = parts
    last = [*cuts[8][:-1], with_byte(cuts[8][-1], STATUS_AT, 4)]
    assert len(read(write(tmp_path / "scan", header, metadata, [*cuts[:8], last])).sweeps) == 9


def test_a_lost_sweep_is_noted(tmp_path, parts):
    header, metadata, cuts = parts
    volume = read(write(tmp_path / "scan", header, metadata, cuts[:6] + cuts[7:]))
    assert (len(volume.sweeps), volume.notes[0][:9]) == (15, "sweeps 7 ")


def test_below_threshold_is_no_echo_and_folded_or_blanked_is_not_observed(tmp_path, parts):
    header, metadata, cuts = parts
    ray, blanked, bad, *rest = cuts[-1]
    first_gate = ray.index(b"DREF") + 28
    ray = ray[:first_gate] + bytes([0, 1, 146]) + ray[first_gate + 3 :]
    rays = [ray, with_byte(blanked, BLANKING_AT, 1), with_byte(bad, STATUS_AT, 0x81), *rest]
    sweep = read(write(tmp_path / "scan", header, metadata, [rays])).sweeps[0]
    np.testing.assert_array_equal(sweep.reflectivity_dbz[0, :3], [np.nan, np.nan, 40])
    assert sweep.observed[0, :3].tolist() == [True, False, True]
    assert not sweep.observed[1:3].any()


@pytest.mark.parametrize(("station", "band"), [(b"TBWI", "C"), (b"TJUA", "S")])
def test_terminal_radars_are_c_band(tmp_path, parts, station, band):
    header, metadata, cuts = parts
    assert read(write(tmp_path / "scan", header[:20] + station, metadata, cuts[-1:])).band == band


def test_records_unpack_within_the_limit(tmp_path, parts):
    path = write(tmp_path / "scan", *parts)
    with pytest.raises(InputError, match="--max-unpacked-bytes"):
        read(path, limits={"max_unpacked_bytes": 500_000})


def test_an_old_file_takes_its_position_from_the_station_table_or_is_refused(tmp_path, pyart):
    sample = Path(pyart.testing.NEXRAD_ARCHIVE_MSG1_FILE)
    with pytest.raises(InputError, match="--site"):
        read(sample)
    named = tmp_path / "KLOT20030101_000921.bz2"
    named.write_bytes(sample.read_bytes())
    pyart.io.nexrad_common.get_nexrad_location("KLOT")  # this spoils Py-ART's own table
    volume = read(named)
    assert (volume.site.latitude_deg, round(volume.site.altitude_m)) == (41.60444, 202)
    assert np.diff(volume.sweeps[0].range_m) == pytest.approx(1000, abs=0.01)
    assert volume.sweeps[0].velocity_m_s is not None


@pytest.mark.parametrize(
    ("status", "cause"),
    [((16, 32, 900), "inoperable"), ((4, 2, 900), "transmitter was off"), ((16, 4, 900), "")],
)
def test_the_radars_own_status(tmp_path, parts, status, cause):
    header, metadata, cuts = parts
    message = bytearray(2432)
    struct.pack_into(">HBB12x2H4xH", message, 12, 48, 8, 2, *status)
    gates = cuts[-1][0].index(b"DREF") + 28
    rays = [ray[:gates] + bytes(240) + ray[gates + 240 :] for ray in cuts[-1]]
    volume = read(write(tmp_path / "scan", header, metadata + message, [rays]))
    assert volume.sweeps[0].observed[:, :240].any() == (not cause)
    assert cause in notes(volume)


def write_chunks(folder, parts, minutes=0):
    """The live feed's files for three short sweeps, two files a sweep, dated so much later."""
    header, metadata, cuts = parts

    def later(data, at):
        return (
            data[:at]
            + (int.from_bytes(data[at : at + 4]) + minutes * 60_000).to_bytes(4)
            + data[at + 4 :]
        )

    rays = [with_byte(later(ray, 32), 38, 0) for cut in cuts[:3] for ray in cut]
    rays = [with_byte(ray, 39, i % 10 + 1) for i, ray in enumerate(rays)]
    rays[-1] = with_byte(rays[-1], STATUS_AT, 4)
    paths = [write(folder / f"{minutes}-S", later(header, 16), metadata, [])]
    return paths + [
        write(folder / f"{minutes}-{i}", b"", b"".join(rays[i : i + 5]), [])
        for i in range(0, 30, 5)
    ]


def test_chunks_in_any_order_loose_or_bundled_make_their_volumes(tmp_path, parts):
    first, second = write_chunks(tmp_path, parts), write_chunks(tmp_path, parts, 6)
    infos = [probe(path, Settings()) for path in first + second + first[2:3]]
    random.Random(0).shuffle(infos)
    one, other = assemble(infos)
    assert [(len(v.files), len(v.left_out), v.incomplete) for v in (one, other)] == [
        (7, 1, ""),
        (7, 0, ""),
    ]
    (whole := tmp_path / "whole").write_bytes(b"".join(path.read_bytes() for path in first))
    assert_same_sweeps(load(one, Settings()), read(whole))
    assert [source.name for source in read(whole, *first).sources] == ["whole"]
    with tarfile.open(tmp_path / "bundle", "w") as bundle:
        for path in first:
            bundle.add(path, path.name)
    assert_same_sweeps(read(tmp_path / "bundle"), read(whole))


def test_chunks_wait_for_the_last_and_tell_of_a_lost_one(tmp_path, parts):
    paths = write_chunks(tmp_path, parts)
    for count in (1, 4, 6):
        (waiting,) = assemble(probe(path, Settings()) for path in paths[:count])
        assert waiting.piecewise and "last chunk" in waiting.incomplete
        with pytest.raises(IncompleteError, match="last chunk"):
            load(waiting, Settings())
    volume = read(*paths[:3], *paths[4:])
    assert [sweep.azimuth_deg.size for sweep in volume.sweeps] == [10, 5, 10]
    assert "missing in or before sweep 2" in notes(volume)
    assert "first chunk" in notes(read(*paths[1:]))


def test_the_fast_decoder_gives_pyarts_gates_or_stands_back(tmp_path, parts, monkeypatch):
    pytest.importorskip("recast_radar")
    header, metadata, cuts = parts
    codes = np.random.default_rng(0).integers(0, 256, 200, np.uint8).tobytes()
    cuts = [
        [ray[: (at := ray.index(b"DREF") + 28)] + codes + ray[at + 200 :] for ray in cut]
        for cut in cuts
    ]
    ray = cuts[0][4]
    short = ray[:12] + (at // 2 + 44).to_bytes(2) + ray[14 : at + 100]
    uneven = [[*cuts[0][:4], short, *cuts[0][5:]], *cuts[1:]]
    usual, short_ray = (
        write(tmp_path / f"{i}", header, metadata, c) for i, c in enumerate((cuts, uneven))
    )
    with monkeypatch.context() as patch:
        patch.delattr(nexrad_cuts, "cuts_by_pyart")
        fast = read(usual)
        with pytest.raises(InputError, match="cuts_by_pyart"):
            read(short_ray)
    monkeypatch.setitem(sys.modules, "recast_radar", None)
    assert_same_sweeps(fast, read(usual))


def test_pyarts_public_reader_takes_over_when_its_decoder_is_gone(tmp_path, parts, monkeypatch):
    path = write(tmp_path / "scan", *parts)
    usual = read(path)
    monkeypatch.setitem(sys.modules, "recast_radar", None)
    monkeypatch.setitem(sys.modules, "pyart.io.nexrad_level2", None)
    volume = read(path)
    assert "last resort" in notes(volume) and volume.site == usual.site
