"""`process` on run folders, with model error on."""

import numpy as np
import pytest

from seistwin import Twin, load_scenario, process, simulate
from seistwin.earth.geodesy import destination
from seistwin.evaluation.scoring import score_bulletin, truth_of


def scored(scenario, folder):
    scenario = load_scenario(scenario)
    simulate(scenario, folder / "run", workers=1)
    bulletin = process(folder / "run" / "waveforms", network=folder / "run" / "stations.xml")
    return score_bulletin(truth_of(Twin(scenario)), bulletin._replace(picks=()))


def earthquake(minute, latitude, longitude, magnitude, depth_km=10):
    place = {"latitude": latitude, "longitude": longitude, "depth_km": depth_km}
    return {"type": "earthquake", "time": f"2024-03-14T00:{minute:02}:00Z", "magnitude": magnitude, **place}


@pytest.mark.parametrize(
    ("name", "within_km", "scale", "kind"),
    [
        ("regional", 5, "ML", "EARTHQUAKE"),
        ("explosion", 8, "ML", "EXPLOSION"),
        pytest.param("teleseismic", 20, "mb", "EARTHQUAKE", marks=pytest.mark.long),
    ],
)
def test_the_built_in_scenarios(tmp_path, name, within_km, scale, kind):
    score = scored(name, tmp_path)
    (match,) = score.matches
    assert score.reported_count == 1
    assert match.error_km < within_km
    # A small network's paths share one amplitude anomaly, of some 0.2 units.
    assert abs(match.magnitude_errors[scale]) < 0.3
    assert match.reported.kind == kind


@pytest.mark.parametrize("seed", range(3))
def test_a_long_rupture_is_one_event_and_an_early_aftershock_another(tmp_path, seed):
    places = np.transpose(destination(35.0, -106.0, 137.5 * np.arange(12), np.linspace(0.15, 1.1, 12)))
    accelerometers = [
        {"id": f"L{n}", "network": "XX", "latitude": latitude, "longitude": longitude, "elevation": 0}
        | {"channels": [{"id": f"L{n}", "type": f"HN{axis}", "sample_rate": 100} for axis in "ZNE"]}
        for n, (latitude, longitude) in enumerate(places.tolist())
    ]
    events = [earthquake(3, 35.0, -106.0, 6.5), earthquake(5, 35.18, -106.0, 5.0)]
    score = scored({"seed": seed, "duration": "9m", "network": accelerometers, "events": events}, tmp_path)
    assert (score.reported_count, score.recall) == (2, 1)
    assert all(each.error_km < 3 and abs(each.magnitude_errors["Mw"]) < 0.4 for each in score.matches)


@pytest.mark.long
@pytest.mark.parametrize(
    ("network", "latitude", "longitude", "depth_km"),
    [("global", -33.0, -72.0, 25), ("global", 28.2, 84.7, 12), ("ims", 38.2, 142.5, 30)],
)
def test_a_great_earthquake_is_one_event(tmp_path, network, latitude, longitude, depth_km):
    events = [earthquake(10, latitude, longitude, 7.8, depth_km)]
    score = scored({"seed": 1001, "duration": "90m", "network": network, "events": events}, tmp_path)
    (match,) = score.matches
    print(f"{match.error_km:.0f} km, {match.magnitude_errors}")
    assert score.reported_count == 1
    assert match.error_km < 50
