"""What makes a large network cheap must not show in its samples."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from seistwin import Twin
from seistwin.synthesis import earshot, extent, planner, plans
from tests.synthesis.worlds import ORIGIN, THRUST, arrivals, event, spiral, station, world

START_S = ORIGIN.timestamp


def heard(scenario):
    twin = Twin(scenario)
    events = list(twin.events(START_S, START_S + 3600))
    return {(e.event_id, e.station, e.phase): e for e in twin.arrivals(events)}


@pytest.mark.parametrize(
    ("stations", "noise", "seed"),
    [
        (40, {}, 0),
        *(pytest.param(400, n, s, marks=pytest.mark.long) for n in ({}, {"level": 0}) for s in (1, 2)),
    ],
)
def test_no_wave_that_shows_is_out_of_earshot(monkeypatch, stations, noise, seed):
    seismicity = {"rate_per_hour": 120, "min_magnitude": 2.5}
    scenario = {"stations": stations, "noise": noise, "seed": seed, "seismicity": seismicity}
    screened = heard(scenario)
    monkeypatch.setattr(earshot, "_LARGEST_NM", 0.0)
    everything = heard(scenario)
    lost = [each for key, each in everything.items() if key not in screened]
    print(f"{len(lost)} of {len(everything)} lost; SNR up to {max((e.snr for e in lost), default=0):.2f}")
    assert len(everything) > 1000
    assert screened.items() <= everything.items()
    assert len(lost) < 0.002 * len(everything)
    assert all(each.snr < 1 for each in lost)


def test_a_station_records_the_same_in_a_network_too_large_for_whole_plans():
    scenario = {"seismicity": {"rate_per_hour": 60}, "events": [event(7.0, time=str(ORIGIN - 900))]}
    small, large = (Twin({**scenario, "stations": count}).without_end() for count in (6, 1200))
    large.keep_ready(large.network.stations)
    for one in small.network.stations:
        whole = small.segments(one, START_S, START_S + 700, units="unrounded")
        cuts = [(0, 1), (1, 250), (250, 700)]
        parts = [large.segments(one, START_S + a, START_S + b, units="unrounded") for a, b in cuts]
        for expected, *found in zip(whole, *parts, strict=True):
            np.testing.assert_array_equal(np.concatenate([e.samples for e in found]), expected.samples)


@pytest.mark.parametrize("most_held_sites", [0, 1000])
def test_samples_do_not_depend_on_how_hours_and_sources_are_grouped(monkeypatch, most_held_sites):
    seismicity = {"rate_per_hour": 6, "min_magnitude": 4, "max_magnitude": 4.6}
    scenario = {"network": spiral([20]), "seismicity": seismicity, "events": [event(7.2, time=str(ORIGIN))]}
    hour_s = START_S - START_S % 3600 + 3600

    def samples(cuts_s):
        twin = Twin(scenario).without_end()
        (one,) = twin.network.stations
        parts = [twin.segments(one, hour_s + a, hour_s + b, units="unrounded") for a, b in pairwise(cuts_s)]
        return np.hstack([[each.samples for each in part] for part in parts])

    whole = samples([-400, 400])
    monkeypatch.setattr(plans, "_MOST_HELD_SITES", most_held_sites)
    for module in (plans, planner):
        monkeypatch.setattr(module, "PATHS_PER_PLAN", 3)
    np.testing.assert_array_equal(samples([-400, -121, 0, 0.025, 119, 250, 400]), whole)


def test_a_tail_has_the_power_of_the_coda_that_it_stands_for(monkeypatch):
    def power_db():
        twin = world(spiral(np.linspace(30, 60, 8)), event(7.3, depth_km=30, **THRUST))
        samples = [
            [each.samples for each in twin.segments(one, START_S + 300, START_S + 2700)]
            for one in twin.network.stations
        ]
        bands = (
            butter(4, band, "bandpass", fs=40, output="sos") for band in ((0.1, 0.5), (0.6, 1), (1.2, 3))
        )
        power = np.array([sosfilt(each, np.array(samples, float)) ** 2 for each in bands])
        return 10 * np.log10(power.reshape(3, 8, 3, 16, -1).mean(axis=(2, 4))[..., 2:])

    with_tails = power_db()
    monkeypatch.setattr(extent, "_HEAD_S", np.array([1e9, 1e9]))
    excess_db = with_tails - power_db()
    assert np.abs(excess_db).max() > 0.1  # another draw
    assert np.abs(excess_db.mean(axis=1)).max() < 1


def test_a_tail_crosses_an_array_at_the_slowness_of_its_ray():
    twin = world([station("NEAR", 60, 0), station("FAR", 60.04, 0)], event(7.3, depth_km=30, **THRUST))
    onset = arrivals(twin, "NEAR")["P"]
    band = butter(4, (0.5, 2), "bandpass", fs=40, output="sos")
    near, far = (
        sosfilt(band, twin.get_waveforms("XX", code, "*", "BHZ", ORIGIN + 850, ORIGIN + 1050)[0].data)
        for code in ("NEAR", "FAR")
    )
    likeness = np.correlate(far, near[40:-40]) / np.sqrt(np.sum(near**2) * np.sum(far**2))
    assert likeness.max() > 0.5
    # PcP and PP, whose codas are mixed in, are quicker and slower.
    assert (likeness.argmax() - 40) / 40 == pytest.approx(0.04 * onset.slowness_s_per_deg, abs=0.08)
