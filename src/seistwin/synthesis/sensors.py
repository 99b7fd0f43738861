"""Where and through what the ground is recorded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seistwin.core.arrays import Complexes, Floats
from seistwin.core.cache import ByteCache
from seistwin.core.randomness import stable_key
from seistwin.earth.geodesy import EARTH_RADIUS_KM, KM_PER_DEG, arc_between, unit_vector
from seistwin.earth.noise_models import NoiseSpectrum, PetersonNoise, PowerLawNoise, TabulatedNoise
from seistwin.network.model import Channel, Station
from seistwin.network.response import Response
from seistwin.synthesis.sampling import anti_alias, working_rate_hz
from seistwin.synthesis.scenario import Scenario
from seistwin.synthesis.settings import OTHER_STATIONS, Noise

DEFAULT_NOISE_LEVEL = 0.3
_VP_TO_VS = 1.73
# Sensors nearer than this to their station share its ground motion.
_SAME_SITE_KM = 0.25


@dataclass(frozen=True, slots=True)
class Site:
    """A patch of ground. Its motion depends on nothing else in the network, not even its name."""

    latitude: float
    longitude: float
    elevation_m: float = 0.0
    noise: NoiseSpectrum | None = None
    p_delay_s: float = 0.0
    s_delay_s: float = 0.0
    horizontal_noise: NoiseSpectrum | None = None  # if it differs from `noise`

    def key(self, seed: int) -> int:
        return stable_key(seed, "site", round(self.latitude * 1e5), round(self.longitude % 360 * 1e5))

    @property
    def position_km(self) -> Floats:
        return _position_km(self.latitude, self.longitude)


@lru_cache(maxsize=1024)
def _position_km(latitude: float, longitude: float) -> Floats:
    return EARTH_RADIUS_KM * unit_vector(latitude, longitude)


class Sensor(NamedTuple):
    response: Response
    direction: tuple[float, float, float]  # up, north, east


@lru_cache(maxsize=1024)
def direction_of(azimuth_deg: float, dip_deg: float) -> tuple[float, float, float]:
    """Rounded, so that a vertical sensor takes exactly nothing of the horizontal motion."""
    azimuth, dip = math.radians(azimuth_deg), math.radians(dip_deg)
    up, north, east = -math.sin(dip), math.cos(dip) * math.cos(azimuth), math.cos(dip) * math.sin(azimuth)
    return round(up, 12), round(north, 12), round(east, 12)


def site_of(scenario: Scenario, station: Station, channel: Channel | None = None) -> Site:
    place = channel if channel is not None and _stands_apart(channel, station) else station
    p_delay_s = s_delay_s = 0.0
    for delay in scenario.earth.delays:
        if delay.stations is not None:
            applies = _matches(station, delay.stations)
        else:
            arc = arc_between(delay.latitude or 0, delay.longitude or 0, place.latitude, place.longitude)
            applies = bool(arc.distance_deg * KM_PER_DEG <= (delay.radius_km or 0))
        if applies:
            p_delay_s += delay.p_s
            s_delay_s += _VP_TO_VS * delay.p_s if delay.s_s is None else delay.s_s
    noise, horizontal = (None, None) if scenario.noise == "none" else _noise_at(station, scenario.noise)
    return Site(place.latitude, place.longitude, place.elevation_m, noise, p_delay_s, s_delay_s, horizontal)


def _stands_apart(channel: Channel, station: Station) -> bool:
    if (channel.latitude, channel.longitude) == (station.latitude, station.longitude):
        return False
    arc = arc_between(station.latitude, station.longitude, channel.latitude, channel.longitude)
    return bool(arc.distance_deg * KM_PER_DEG > _SAME_SITE_KM)


def _matches(station: Station, pattern: str) -> bool:
    """A pattern with no dot may name the station alone, or its array."""
    names = [station.id] if "." in pattern else [station.code, station.array or station.code]
    return any(fnmatchcase(name.upper(), pattern.upper()) for name in names)


def _noise_at(station: Station, noise: Noise) -> tuple[NoiseSpectrum, NoiseSpectrum | None]:
    """The vertical spectrum, and the horizontal one if it is another."""
    for pattern, level in reversed(noise.stations.items()):
        if _matches(station, pattern):
            return PetersonNoise(level), None
    if noise.cloned and (own := noise.cloned.get(station.id) or noise.cloned.get(OTHER_STATIONS)):
        horizontal = TabulatedNoise(own.periods_s, own.horizontal_db) if own.horizontal_db else None
        return TabulatedNoise(own.periods_s, own.vertical_db), horizontal
    if noise.power_law is not None:
        return PowerLawNoise(noise.power_law.exponent, noise.power_law.db_at_1_hz), None
    if noise.spectrum is not None:
        periods_s, db = zip(*sorted((point.period_s, point.db) for point in noise.spectrum), strict=True)
        return TabulatedNoise(periods_s, db), None
    levels = (noise.level, station.noise_level, DEFAULT_NOISE_LEVEL)
    return PetersonNoise(next(level for level in levels if level is not None)), None


class Rig:
    """Sensors at one site and one sample rate. They are rendered together, as they share most of the work."""

    _shared_transfers: ByteCache[Complexes] = ByteCache(24 * 2**20)

    def __init__(self, sensors: Sequence[Sensor], sample_rate_hz: float) -> None:
        self.sensors, self.sample_rate_hz = tuple(sensors), sample_rate_hz
        self.key = (self.sensors, sample_rate_hz)
        self.working_rate_hz = working_rate_hz(sample_rate_hz)
        self.directions = np.array([sensor.direction for sensor in sensors])
        self._transfers: dict[tuple[int, int], Complexes] = {}

    def transfers(self, duration_s: int, bins: int) -> Complexes:
        """Counts per metre as [sensor, multiple of 1 / duration], through the anti-alias filter."""
        if (duration_s, bins) not in self._transfers:
            rows = [self._transfer(sensor.response, duration_s, bins) for sensor in self.sensors]
            self._transfers[duration_s, bins] = np.array(rows)
        return self._transfers[duration_s, bins]

    def _transfer(self, response: Response, duration_s: int, bins: int) -> Complexes:
        key = (response, self.sample_rate_hz, duration_s, bins)
        values = self._shared_transfers.get(key)
        if values is None:
            frequencies_hz = np.arange(bins) / duration_s
            passed = frequencies_hz[frequencies_hz < self.sample_rate_hz / 2]
            values = np.zeros(bins, np.complex64)
            values[: len(passed)] = response.counts_per_metre(passed) * anti_alias(
                passed, self.sample_rate_hz
            )
            self._shared_transfers.put(key, values, values.nbytes)
        return values
