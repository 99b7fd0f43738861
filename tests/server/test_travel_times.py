"""The curves that the dashboard draws wavefronts from."""

import numpy as np
import pytest
from obspy.taup import TauPyModel

from tests.server.running import START, Server

# Not the default model, whose S waves differ from this one's by a second or more.
SCENARIO = {"start": START, "stations": 2, "earth": {"model": "ak135"}}


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("curves"), SCENARIO) as server:
        yield server.http


def curves_at(http, depth_km):
    found = http.get("/api/travel-times", params={"depth_km": depth_km}).raise_for_status().json()
    return {(each["wave"], each["through"]): each for each in found["curves"]}


@pytest.mark.parametrize("depth_km", [10, 560])
def test_curves_are_taups_for_the_scenarios_model(http, depth_km):
    curves, taup = curves_at(http, depth_km), TauPyModel("ak135")
    cases = {
        ("P", "mantle"): (["p", "P", "Pdiff"], [0.07, 3.3, 61.2, 120.2]),
        ("S", "mantle"): (["s", "S", "Sdiff"], [0.07, 14.3, 91.2, 120.2]),
        ("P", "core"): (["PKP", "PKIKP"], [130.2, 179.7]),
        ("S", "core"): (["SKS", "SKIKS"], [75.2, 170.2]),
    }
    for family, (names, distances_deg) in cases.items():
        expected_s = [taup.get_travel_times(depth_km, each, names)[0].time for each in distances_deg]
        served_s = np.interp(distances_deg, curves[family]["distance_deg"], curves[family]["time_s"])
        np.testing.assert_allclose(served_s, expected_s, atol=0.1)  # straight lines between the points


def test_the_shadow_of_the_core_has_only_diffracted_and_core_waves(http):
    curves = curves_at(http, 0)
    direct, core = curves["P", "mantle"], curves["P", "core"]
    assert list(dict.fromkeys(direct["phase"])) == ["Pg", "Pn", "P", "Pdiff"]
    assert 97 < direct["distance_deg"][direct["phase"].index("Pdiff")] < 101
    assert core["distance_deg"][0] > 110 and core["distance_deg"][-1] == 180


def test_depths(http):
    assert curves_at(http, -2) == curves_at(http, 0)
    for bad in (801, "nan", "deep"):
        refusal = http.get("/api/travel-times", params={"depth_km": bad})
        assert refusal.status_code == 422 and "depth_km" in refusal.json()["detail"]
