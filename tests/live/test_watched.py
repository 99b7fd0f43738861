"""Which stations the pipeline takes, when it cannot take all."""

from seistwin import Twin
from seistwin.live.world import World
from tests.server.running import Server


def test_real_stations_come_first_and_arrays_whole():
    world = World(Twin("global", stations=2000), None)
    ids = {each.id for each in world.watched.stations}
    assert len(ids) == 300 and not any(each.synthetic for each in world.watched.stations)
    taken = [{e.station_id in ids for e in each.elements} for each in world.network.arrays]
    assert {True} in taken and {True, False} not in taken


def test_a_very_large_network_leaves_the_pipeline_fewer():
    assert len(World(Twin("global", stations=10_001), None).watched.stations) == 100


def test_the_server_says_so(tmp_path):
    with Server(tmp_path, "regional", "--stations", 7, "--pipeline-stations", 2) as server:
        server.http.get("/healthz").raise_for_status()
    assert "The pipeline takes 2 of the 7 stations" in server.log.read_text()
