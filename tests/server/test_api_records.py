"""Record sections and noise spectra, against ObsPy on the same samples."""

import numpy as np
import pytest
from obspy import UTCDateTime
from obspy.geodetics import gps2dist_azimuth
from obspy.signal.spectral_estimation import get_nhnm, get_nlnm

from seistwin import Twin
from tests.server.local_run import NOISE_LEVEL, ORIGIN_S
from tests.server.running import START_S


def traces(server, **query):
    reply = server.http.get("/api/record-section", params={"event": "quake"} | query).raise_for_status()
    return {each["station_id"]: each for each in reply.json()["traces"]}


def test_a_section_goes_by_distance_with_one_element_of_an_array(local_run):
    assert list(traces(local_run)) == ["XX.NEAR", "XX.TURN", "XX.R2", "XX.DEAD", "YY.LATE"]
    assert "XX.R2" not in traces(local_run, component="T")
    assert {"XX.R2", "XX.R3"} <= traces(local_run, traces=1, station="xx.r3").keys()
    assert max(len(each["lows"]) for each in traces(local_run, columns=50).values()) == 50


@pytest.mark.parametrize("component", "ZRT")
def test_a_trace_is_what_obspy_makes_by_rotating_and_filtering(local_run, component):
    trace = traces(local_run, component=component, start_s=0, end_s=40, low_hz=1, high_hz=5, columns=2000)[
        "XX.TURN"
    ]
    twin, origin = Twin(local_run.scenario), UTCDateTime(ORIGIN_S)
    stream = twin.get_waveforms("XX", "TURN", "*", "BH?", origin - 60, origin + 50)
    stream.rotate("->ZNE", inventory=twin.get_stations()).rotate(
        "NE->RT", gps2dist_azimuth(35, -106, 35.6, -106.4)[2]
    )
    stream.filter("bandpass", freqmin=1, freqmax=5, corners=3)
    expected = stream.select(component=component)[0].slice(origin).data[:1600]
    assert (trace["start_s"], trace["lows"]) == (0, trace["highs"])
    np.testing.assert_allclose(trace["lows"], 1000 * expected / np.abs(expected).max(), atol=5)


def test_aligned_on_p_the_ground_starts_to_move_at_zero(local_run):
    trace = traces(local_run, align="P", start_s=-2, end_s=2)["XX.NEAR"]
    moving = np.flatnonzero(np.abs(trace["lows"]) > 30)
    assert 0 <= trace["start_s"] + moving[0] * trace["step_s"] < 0.2
    assert trace["arrivals"][0]["time_s"] == 0
    assert trace["zero_s"] == pytest.approx(np.hypot(29.5, 10) / 5.8, rel=0.05)  # iasp91's upper crust


def test_nothing_is_given_that_has_not_come_and_a_gap_is_null(local_run):
    for _ in ("rendered", "kept"):
        shown = traces(local_run, component="N", start_s=-200, end_s=800)
        near, late = shown["XX.NEAR"], shown["YY.LATE"]
        assert len(near["lows"]) - 440 in (
            0,
            1,
        )  # a column a second, and the clock stopped just past its start
        assert len(late["lows"]) - 100 in (0, 1)
        assert [n - 200 for n, each in enumerate(near["lows"]) if each is None] == list(range(140, 160))


def test_an_event_of_the_bulletin_shows_the_true_arrivals_that_it_may_be_made_of(local_run):
    shown = traces(local_run, event="EVENT-FOUND")
    assert {each["event_id"] for each in shown["XX.R2"]["arrivals"]} == {"quake"}


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ({"event": "none"}, 404, "No event 'none'"),
        ({"start_s": 5}, 422, "give start_s with end_s"),
        ({"start_s": 0, "end_s": 1e5}, 422, "7200"),
        ({"low_hz": 5, "high_hz": 1}, 422, "lower corner first"),
        ({"low_hz": 1e-9, "high_hz": 1}, 422, "below 0.005 Hz"),
    ],
)
def test_a_bad_section_is_refused(local_run, query, status, words):
    reply = local_run.http.get("/api/record-section", params={"event": "quake"} | query)
    assert reply.status_code == status
    assert words in reply.json()["detail"]


def noise(server, channel):
    return server.http.get("/api/noise", params={"channel": channel}).raise_for_status().json()


@pytest.mark.parametrize("channel", ["XX.NEAR..BHZ", "XX.TURN..LHZ"])
def test_the_noise_is_at_the_scenarios_level_between_obspys_curves(local_run, channel):
    spectrum = {
        key: np.array(value, float)
        for key, value in noise(local_run, channel).items()
        if isinstance(value, list)
    }
    periods_s = spectrum["periods_s"]
    low_db, high_db = (np.interp(periods_s, x[::-1], y[::-1]) for x, y in (get_nlnm(), get_nhnm()))
    known = periods_s >= 0.1
    np.testing.assert_allclose(spectrum["low_model_db"][known], low_db[known], atol=0.5)
    np.testing.assert_allclose(spectrum["high_model_db"][known], high_db[known], atol=0.5)
    misfit_db = spectrum["power_db"] - (low_db + NOISE_LEVEL * (high_db - low_db))
    assert abs(np.median(misfit_db)) < 0.5
    assert (
        np.abs(misfit_db).max() < 4
    )  # smoothing rounds the curves' corners, and long periods have few cycles


def test_a_segment_with_a_gap_is_left_out_and_a_flat_channel_has_no_level(local_run):
    assert [noise(local_run, f"XX.NEAR..BH{each}")["segment_count"] for each in "ZN"] == [11, 10]
    assert set(noise(local_run, "XX.DEAD..BHE")["power_db"]) == {None}
    assert UTCDateTime(noise(local_run, "YY.LATE..BHZ")["end"]) < START_S - 339
    assert local_run.http.get("/api/noise?channel=XX.NONE..BHZ").status_code == 404


def test_a_station_has_the_faults_in_force_and_health_is_given_by_ids(local_run):
    faults = {
        each: local_run.http.get(f"/api/stations/{each}").json()["faults"] for each in ("XX.NEAR", "YY.LATE")
    }
    assert faults["XX.NEAR"] == []
    assert [(each["type"], each["parameters"]) for each in faults["YY.LATE"]] == [
        ("latency", {"latency": 340})
    ]
    reports = local_run.http.get("/api/soh?ids=yy.late,XX.R1,XX.NONE").json()
    assert [each["station_id"] for each in reports] == ["XX.R1", "YY.LATE"]
