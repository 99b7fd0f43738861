"""An event under the Arabian Sea as three arrays pick it, with times from TauP and bearings from ObsPy."""

from obspy.geodetics import gps2dist_azimuth, locations2degrees
from obspy.taup import TauPyModel

from seistwin.earth.travel_times import travel_time_table
from seistwin.live.model import LiveEvent
from seistwin.live.world import World
from seistwin.pipeline.location.locator import Locator
from seistwin.pipeline.location.readings import Stations
from seistwin.pipeline.model import BulletinEvent, Magnitude, Pick
from seistwin.pipeline.sites import array_sites
from seistwin.twin import Twin
from tests.server.running import START, START_S

SCENARIO = {"start": START, "network": "ASAR", "extra_arrays": ["ARCES", "MKAR"]}
ORIGIN_S, PLACE = START_S - 1500, (15.0, 65.0)


class Arrays:
    def __init__(self):
        self.world, self._taup = World(Twin(SCENARIO)), TauPyModel("ak135")
        self.sites = {each.code: each for each in array_sites(self.world.network)}
        self.locator = Locator(Stations(list(self.sites.values())), travel_time_table(self.world.model))

    def seen_from(self, code, latitude, longitude):
        """Kilometres, and the back azimuth."""
        site = self.sites[code]
        metres, azimuth_deg, _ = gps2dist_azimuth(site.latitude, site.longitude, latitude, longitude)
        return metres / 1000, azimuth_deg

    def pick(self, code, phase="P", turned_deg=0.0, place=PLACE):
        site = self.sites[code]
        distance_deg = locations2degrees(site.latitude, site.longitude, *place)
        ray = self._taup.get_travel_times(10, distance_deg, [phase])[0]
        measures = {
            "back_azimuth_deg": (self.seen_from(code, *place)[1] + turned_deg) % 360,
            "back_azimuth_uncertainty_deg": 3.0,
            "slowness_s_per_deg": float(ray.ray_param_sec_degree),
        }
        time_s = ORIGIN_S + float(ray.time)
        return Pick(site.network, code, phase, time_s, "", "SHZ", **(measures if phase == "P" else {}))

    def event(self, name, picks):
        origin = self.locator.locate(picks, depth_km=10.0)
        return LiveEvent(BulletinEvent(name, origin, (Magnitude("mb", 5.0),)), 1, False)
