from dataclasses import replace
from datetime import timedelta
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ashradar.errors import ConfigError, InputError
from ashradar.readers.assembly import FileInfo, SweepInfo, assemble
from ashradar.readers.files import load, probe
from ashradar.readers.names import safe_name
from ashradar.settings.model import Settings
from reader_files import NOON, assert_pattern, pattern, read, read_all, write_odim

# The elevations of successive cycles.
STRATEGIES = {
    "up": [(0.5, 1.5, 3, 6, 12, 25)],
    "down, alternating": [(8, 3.6, 1.6, 1, 0.4), (6, 2.6, 1.6, 1, 0.4)],
    "down, then up": [(5.5, 4.5, 3.5, 2.5, 1.5, 0.5, 8, 12, 17, 25)],
    "one elevation": [(1.2,)],
}


def piece(start_s, angle, field="DBZH", radar="a", cycle=0, mode="ppi", gates=0, **more):
    return FileInfo(
        Path(f"{radar}/{cycle}/{start_s}-{field}"),
        radar,
        NOON + timedelta(seconds=start_s),
        sweeps=(SweepInfo(mode, angle, 0, gates),),
        fields=(field,),
        field=field if field == "DBZH" else None,
        partial=True,
        **more,
    )


def feed(strategy, cycles=4, radar="a", fields=("DBZH",), start_s=0, period_s=300, stamped=False):
    files = []
    for cycle in range(cycles):
        angles = STRATEGIES[strategy][cycle % len(STRATEGIES[strategy])]
        begin_s = start_s + cycle * period_s
        stamp = NOON + timedelta(seconds=begin_s) if stamped else None
        for (i, angle), field in product(enumerate(angles), fields):
            time_s = begin_s + i * (period_s - 10) // len(angles)
            files.append(piece(time_s, angle, field, radar, cycle, nominal_time=stamp))
    return files


def folders(assembled):
    """Each file lies in a folder that names its true radar and cycle."""
    return [{file.path.parent for file in volume_files.files} for volume_files in assembled]


strategies = st.sampled_from(sorted(STRATEGIES))


@settings(max_examples=80)
@given(strategies, strategies, st.integers(0, 299), st.sampled_from([240, 300, 600]), st.randoms())
def test_any_order_and_duplicates_give_the_true_volumes(one, other, start_s, period_s, random):
    files = feed(one, fields=("DBZH", "ZDR"), period_s=period_s * (one != "down, then up") or 300)
    files += feed(other, radar="b", start_s=start_s * (other != "down, then up"))
    expected = assemble(files)
    assert len(expected) == 8
    assert all(len(found) == 1 for found in folders(expected))
    assert sum(len(volume_files.files) for volume_files in expected) == len(files)
    copies = [replace(f, path=f.path.with_suffix(".copy")) for f in random.sample(files, 5)]
    mixed = files + copies
    random.shuffle(mixed)
    found = assemble(mixed)
    assert [replace(one, left_out=()) for one in found] == expected
    assert sum(len(one.files) + len(one.left_out) for one in found) == len(mixed)


@settings(max_examples=80)
@given(strategies, st.booleans(), st.randoms())
def test_a_lost_file_in_every_cycle_mixes_no_cycles(strategy, stamped, random):
    files = feed(strategy, stamped=stamped)
    for cycle in range(4):
        own = [file for file in files if file.path.parent.name == str(cycle)]
        if len(own) > 1:
            files.remove(random.choice(own))
    assert folders(assemble(files)) == [{Path(f"a/{cycle}")} for cycle in range(4)]


@given(strategies, st.booleans(), st.randoms())
def test_whatever_is_lost_no_file_is_and_no_elevation_repeats(strategy, stamped, random):
    files = [file for file in feed(strategy, 8, stamped=stamped) if random.random() < 0.5]
    assembled = assemble(files)
    assert sorted(f.path for d in assembled for f in d.files) == sorted(f.path for f in files)
    for volume_files in assembled:
        assert len({file.sweeps for file in volume_files.files}) == len(volume_files.files)
    assert not stamped or all(len(found) == 1 for found in folders(assembled))


@given(strategies, st.integers(0, 299), st.randoms())
def test_a_volume_depends_only_on_files_within_half_an_hour(strategy, start_s, random):
    files = [file for file in feed(strategy, 24, start_s=start_s) if random.random() < 0.8]
    for volume_files in assemble(files):
        near = [
            file for file in files if abs(file.time - volume_files.time) <= timedelta(minutes=30)
        ]
        assert volume_files in assemble(near)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_live_feed_is_cut_as_its_archive_will_be(strategy):
    files = feed(strategy)
    for count in range(1, len(files)):
        assembled = assemble(files[:count])
        assert folders(assembled) == [{Path(f"a/{i}")} for i in range(len(assembled))]


def test_split_cuts_doppler_passes_and_rhis_do_not_end_a_cycle():
    files = [piece(0, 0.5, gates=900), piece(20, 0.5, gates=400), piece(40, 2)]
    files += [piece(60, 95, mode="rhi"), piece(80, 5), piece(100, 2, "VRADH")]
    assert [len(volume_files.files) for volume_files in assemble(files)] == [5, 1]


def test_whole_volumes_stay_apart_and_need_no_waiting(tmp_path):
    later = NOON + timedelta(seconds=60)
    paths = [
        write_odim(tmp_path / "1", (1, 2), ("DBZH", "ZDR")),
        write_odim(tmp_path / "2", (3, 4), ("DBZH", "ZDR"), later),
    ]
    assembled = assemble(probe(path, Settings()) for path in paths)
    assert [(d.time, d.piecewise) for d in assembled] == [(NOON, False), (later, False)]


def test_moments_in_their_own_files_with_their_own_names_and_gates(tmp_path):
    coarse = {"what/source": "WMO:04018", "dataset1/where/rscale": 1000.0}
    paths = [
        write_odim(tmp_path / "rho", quantities=("RHOHV",), edits=coarse, codes=pattern(gates=8)),
        write_odim(tmp_path / "th", quantities=("TH",), edits={"what/source": None}),
        write_odim(tmp_path / "z"),
    ]
    volume = read(*paths)
    assert (volume.site.name, len(volume.sources)) == ("iskef", 3)
    assert [sweep.field for sweep in volume.sweeps] == ["DBZH", "DBZH"]
    assert_pattern(volume.sweeps[0])
    assert np.argwhere(np.isfinite(volume.sweeps[0].rhohv)).tolist() == [[3, 10], [3, 11]]
    (volume_files,) = assemble(probe(path, Settings()) for path in paths)
    assert volume_files.piecewise
    assert load(volume_files, Settings(), moments=()).sweeps[0].rhohv is None
    with pytest.raises(InputError, match=r"rho: no reflectivity \(it holds RHOHV\)"):
        read(paths[0])


@pytest.mark.parametrize("source", [None, "NOD:same"])
@pytest.mark.parametrize("offset_s", [0, 120])
def test_radars_without_a_name_of_their_own_are_told_apart(tmp_path, source, offset_s):
    paths = []
    for cycle, (i, latitude) in product(range(2), enumerate((64.0, 64.1))):
        start = NOON + timedelta(seconds=600 * cycle + offset_s * i)
        edits = {"what/source": source, "where/lat": latitude}
        paths.append(write_odim(tmp_path / f"{cycle}{i}", start=start, edits=edits))
    volumes = read_all(*paths)
    assert len(volumes) == 4
    assert len({v.site.name for v in volumes}) == len({v.site for v in volumes}) == 2


def test_a_mobile_radar_keeps_its_name():
    files = [piece(1500 * i, 1, latitude_deg=64 + i / 10, longitude_deg=-19.0) for i in range(3)]
    assert [volume_files.radar for volume_files in assemble(files)] == ["a"] * 3


@given(st.text() | st.sampled_from(["../../etc", "/", "C:\\x", "-rf", "NUL", "a" * 300]))
def test_a_name_cannot_steer_a_path(text):
    name = safe_name(text)
    assert len(name) <= 46 and not name.startswith("-") and name != "NUL"
    assert all(letter.isascii() and (letter.isalnum() or letter in "-_") for letter in name)


def test_names_in_other_scripts_stay_distinct():
    assert len({safe_name("桜島"), safe_name("種子島"), ""}) == 3


def test_a_file_record_survives_json_and_refuses_a_newer_one(tmp_path):
    info = probe(write_odim(tmp_path / "scan"), Settings())
    assert FileInfo.from_json(info.to_json()) == info
    assert FileInfo.from_json(info.to_json().replace("{", '{"added":1,', 1)) == info
    with pytest.raises(ConfigError, match="newer"):
        FileInfo.from_json(info.to_json().replace('"format_version":1', '"format_version":2'))


@pytest.mark.parametrize("derived", [False, True])
def test_a_volume_beside_its_own_sweeps_counts_once(derived):
    files = feed("up", cycles=1)
    sweeps = [f.sweeps[0]._replace(offset_s=(f.time - NOON).seconds) for f in files]
    whole = replace(files[0], path=Path("whole"), sweeps=tuple(sweeps), partial=False)
    (volume_files,) = assemble([replace(whole, derived=derived), *files])
    assert len(volume_files.files) == len(files) + (not derived)
