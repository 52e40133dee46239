"""Files made from the rays of the samples that Py-ART ships."""

import bz2
from pathlib import Path

import numpy as np
import pytest

from ashradar.errors import IncompleteError, InputError
from ashradar.readers.files import probe
from ashradar.settings.model import Settings
from reader_files import read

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
    ray, blanked, *rest = cuts[-1]
    first_gate = ray.index(b"DREF") + 28
    ray = ray[:first_gate] + bytes([0, 1, 146]) + ray[first_gate + 3 :]
    rays = [ray, with_byte(blanked, BLANKING_AT, 1), *rest]
    sweep = read(write(tmp_path / "scan", header, metadata, [rays])).sweeps[0]
    np.testing.assert_array_equal(sweep.reflectivity_dbz[0, :3], [np.nan, np.nan, 40])
    assert sweep.observed[0, :3].tolist() == [True, False, True]
    assert not sweep.observed[1].any()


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
