"""Whole simulated events through the source fit, against the simulator's truth."""

from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest

import ashradar
from ashradar.settings.model import Settings
from ashradar.settings.vents import Vent
from ashradar.simulate import Coat, Eruption, GrainSizes, Pulse, place_at, shower, write_odim
from ashradar.simulate.radar import DEFAULT_TIME
from ashradar.source.fit import follow as following
from ashradar.source.fit.joint import fit_together
from ashradar.source.fit.window import pack_state
from ashradar.write.fit import read_fits
from ashradar.write.series import read_series
from scenes import RADAR, follow, scan, vent_at

SMALL = replace(RADAR, rays=240, gate_m=750, max_range_m=70e3, elevations_deg=(1, 3, 5, 7, 10, 14))
VENT = vent_at(30e3)
ONSET_S = DEFAULT_TIME.timestamp()
ERUPTION = Eruption(VENT, 5000, 1000, 9, grains=GrainSizes.realistic(), rate_kg_s=2e5, quick=True)
DECLARED = "2025-01-01T11:50Z/2025-01-01T14:00Z"


def scans_of(eruption, minutes, radar=SMALL):
    return [scan(eruption.at(60 * minute), minute=minute, radar=radar) for minute in minutes]


def holds(row, name, true_kg):
    return row[f"fitted_{name}_mass_low_kg"] < true_kg < row[f"fitted_{name}_mass_high_kg"]


def span(row):
    return row["fitted_erupted_mass_high_kg"] / row["fitted_erupted_mass_low_kg"]


@pytest.fixture(scope="module")
def event():
    """Results and truths from before the onset to 23 minutes after the end. No sounding."""
    scans = scans_of(ERUPTION, [0, 5, 10, 15, 20, 30, 40])
    return follow([each.volume for each in scans], vent=VENT), [each.truth for each in scans]


def test_every_interval_holds_the_truth_and_they_narrow(event):
    (quiet, *rows), truths = [result.rows[0] for result in event[0]], event[1][1:]
    assert quiet.get("fitted_erupted_mass_kg") is None
    assert event[0][0].fit_state == b""
    for row, truth in zip(rows, truths, strict=True):
        assert holds(row, "erupted", truth.erupted_mass_kg), row["time"]
        assert holds(row, "airborne", truth.airborne_mass_kg), row["time"]
    assert "too early" in rows[0]["fit_note"]
    assert span(rows[-1]) < span(rows[0]) / 3
    assert 0.4 < rows[-1]["fitted_erupted_mass_kg"] / truths[-1].erupted_mass_kg < 2.5
    assert rows[-1]["fitted_median_phi"] == pytest.approx(truths[-1].median_phi, abs=1.2)


def test_the_fit_finds_the_start_the_end_and_the_wind(event):
    row, fit = event[0][-1].rows[0], event[0][-1].fits["vent"]
    assert fit.onset_s - ONSET_S == pytest.approx(0, abs=200)
    assert fit.end_s - ONSET_S == pytest.approx(1000, abs=200)
    assert datetime.fromisoformat(row["eruption_end"]).timestamp() == fit.end_s
    assert (row["fitted_rate_kg_s"], row["fit_note"]) == (0, "")
    assert fit.history.wind_m_s[:, -1] == pytest.approx([9, 0], abs=1.5)


def test_no_more_is_aloft_than_erupted_and_it_only_falls_after_the_end(event):
    for result in event[0][1:]:
        row = result.rows[0]
        for end in ("", "_low", "_high"):
            assert row[f"fitted_airborne_mass{end}_kg"] <= row[f"fitted_erupted_mass{end}_kg"]
        assert row["fitted_coarse_mass_kg"] <= row["fitted_erupted_mass_kg"]
        on_grid_kg = np.nansum(result.fitted_grid.column_mass_kg_m2) * (
            result.scan.coverage.frame.spacing_m**2
        )
        assert 0 < on_grid_kg <= 1.01 * row["fitted_airborne_mass_kg"]
    fit = event[0][-1].fits["vent"]
    after_kg = fit.airborne_history_kg[0, fit.airborne_times_s >= fit.end_s]
    assert all(later < earlier for earlier, later in pairwise(after_kg))


def test_the_last_fit_stays_for_a_while_after_the_cloud_has_gone(event):
    results = [event[0][-1]]
    for minute in (45, 50, 55, 60, 150):
        volume = scan(minute=minute, radar=SMALL).volume
        results.append(ashradar.retrieve(volume, previous=results[-1], vent=VENT))
    last, *later, long_after = (result.rows[0] for result in results)
    assert later[-1]["phase"] == ""
    for earlier, row in pairwise([last, *later]):
        assert row["fitted_erupted_mass_kg"] == last["fitted_erupted_mass_kg"]
        assert row["fitted_airborne_mass_kg"] < earlier["fitted_airborne_mass_kg"]
        assert "the fit of 12:40 UTC is kept" in row["fit_note"]
    assert (long_after.get("fitted_erupted_mass_kg"), results[-1].fit_state) == (None, b"")


def test_a_fault_in_the_fit_keeps_the_scan_and_the_last_fit(event, monkeypatch):
    monkeypatch.setattr(following, "fit_windows", lambda *_: 1 / 0)
    (later,) = scans_of(ERUPTION, [15])
    row = ashradar.retrieve(later.volume, previous=event[0][2], vent=VENT).rows[0]
    assert row["state"] == "eruption"
    assert "ZeroDivisionError" in row["fit_note"]
    assert row["fitted_erupted_mass_kg"] == event[0][2].rows[0]["fitted_erupted_mass_kg"]
    assert row.get("fitted_rate_kg_s") is None


def window_of(scans):
    """The window that these scans leave, with no fit made on the way."""
    window, settings = None, Settings(source={"fit": False})
    for result in follow([each.volume for each in scans], vent=VENT, config=settings):
        if result.rows[0]["phase"]:
            window = following.observe(result, 0, window)[0]
    return window, result


def fitted(scans):
    window, result = window_of(scans[:-1])
    result = replace(result, fit_state=pack_state({"vent": window}))
    return ashradar.retrieve(scans[-1].volume, previous=result, vent=VENT)


def test_a_pause_between_two_pulses_is_found():
    pulses = (Pulse(0, 600), Pulse(1800, 2400, strength=2))
    scans = scans_of(replace(ERUPTION, duration_s=2400, pulses=pulses), range(0, 55, 5))
    result = fitted(scans)
    history = result.fits["vent"].history
    erupted_kg = np.interp([900, 1500, 3000], history.edges_s[1:] - ONSET_S, history.erupted_kg[0])
    first, with_pause, _ = erupted_kg / erupted_kg[-1]
    assert first == pytest.approx(1 / 3, abs=0.15)
    assert with_pause - first < 0.03
    assert holds(result.rows[0], "erupted", scans[-1].truth.erupted_mass_kg)


def test_ash_erupted_during_a_gap_is_counted_and_the_gap_is_named():
    scans = scans_of(replace(ERUPTION, duration_s=3000), [0, 5, 10, 40, 45])
    result = fitted(scans)
    history = result.fits["vent"].history
    erupted_kg = np.interp([600, 2400], history.edges_s[1:] - ONSET_S, history.erupted_kg[0])
    assert np.diff(erupted_kg)[0] / history.erupted_kg[0, -1] == pytest.approx(2 / 3, abs=0.15)
    assert "not seen from 12:10 UTC to 12:40 UTC" in result.rows[0]["fit_note"]


def test_a_long_eruption_adds_what_is_frozen_to_what_is_fitted():
    scans = scans_of(replace(ERUPTION, duration_s=20_000), range(5, 160, 19))
    results = follow([each.volume for each in scans], vent=VENT)
    fit = results[-1].fits["vent"]
    assert fit.onset_s - ONSET_S < 400
    assert fit.echo.time_s.min() - ONSET_S > 5000
    half_kg = np.interp(5000, fit.history.edges_s[1:] - ONSET_S, fit.history.erupted_kg[0])
    assert half_kg / fit.erupted_mass_kg.value == pytest.approx(0.5, abs=0.2)
    assert holds(results[-1].rows[0], "erupted", scans[-1].truth.erupted_mass_kg)


def test_ice_is_allowed_for_where_rhohv_shows_it_and_bounded_where_it_cannot():
    icy = replace(ERUPTION, coat=Coat(ice_fraction=0.4))
    dual = replace(SMALL, polarimetric=True)
    seen, unseen, dry = (
        fitted(scans_of(eruption, [5, 10, 15], radar)).rows[0]
        for eruption, radar in ((icy, dual), (icy, SMALL), (ERUPTION, dual))
    )
    assert "allows for ice" in seen["fit_note"]
    assert seen["fitted_erupted_mass_kg"] < unseen["fitted_erupted_mass_kg"]
    assert unseen["fitted_icy_mass_low_kg"] < unseen["fitted_erupted_mass_low_kg"]
    assert (dry["fitted_icy_mass_low_kg"], dry["fit_note"]) == (None, "")


def test_a_joint_fit_finds_the_radar_that_reads_high():
    vent, states = ashradar.Site("vent", *VENT), {}
    for name, bearing_deg, error_db in (("a", 0, 0), ("b", 130, 3), ("c", 230, 0)):
        site = ashradar.Site(name, *place_at(vent, 30e3, bearing_deg), 100)
        scans = scans_of(ERUPTION, [5, 10, 15], replace(SMALL, site=site, calibration_db=error_db))
        states[name] = pack_state({"vent": window_of(scans)[0]})
    at = Vent(latitude=VENT[0], longitude=VENT[1], altitude_m=VENT[2])
    fit = fit_together(states, at, Settings())
    assert fit.calibration_offsets_db == pytest.approx({"a": 0, "b": 3, "c": 0}, abs=1)
    assert fit.erupted_mass_kg.low < scans[-1].truth.erupted_mass_kg < fit.erupted_mass_kg.high


def test_a_shower_declared_an_eruption_gets_no_fit_or_a_wide_one_with_a_note():
    volumes = [
        scan(shower(VENT[:2], wind_speed_m_s=3, elapsed_s=60 * m), minute=m, radar=SMALL).volume
        for m in (0, 5, 10, 15)
    ]
    for result in follow(volumes, vent=VENT, eruption=DECLARED):
        row = result.rows[0]
        assert "storm" in row["fit_note"]
        assert row.get("fitted_erupted_mass_kg") is None or span(row) > 60


def test_a_real_storm_declared_an_eruption_is_not_believed(scenes):
    files = sorted((scenes / "storm_day").glob("*_03[012]*"))
    sequence = ashradar.retrieve_sequence(
        files,
        site=(-27.608, 152.539, 372),
        vent=(-27.873, 151.614, 1500),
        eruption="2005-11-27T03:00Z/2005-11-27T04:00Z",
    )
    assert len(sequence.series) == 3
    for row in sequence.series:
        assert "storm" in row["fit_note"]
        assert row["fitted_erupted_mass_kg"] is None or span(row) > 100


def test_the_command_gives_the_numbers_of_python_and_exports_them(event, cli, tmp_path):
    for number, result in enumerate(event[0][:4]):
        write_odim(result.volume, tmp_path / f"{number}.h5")
    files, out = sorted(tmp_path.glob("*.h5")), tmp_path / "out"
    vent = "--vent=" + ",".join(map(str, VENT))
    assert cli("run", *files, vent, "-o", out, "--no-plots").returncode == 0
    row, in_python = list(read_series(out))[-1], ashradar.retrieve_sequence(files, vent=VENT)
    names = [name for name in in_python.series[-1] if name.startswith("fitted")]
    assert [row[name] for name in names] == [in_python.series[-1][name] for name in names]
    fit = read_fits(out / f"{row['product']}_fit.json")["vent"]
    assert fit.to_json() == in_python.fits["vent"]
