"""Sources, sites and the paths between them, laid out as columns so that many are planned at once."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seistwin.core.arrays import Floats, Integers
from seistwin.earth.geodesy import EARTH_RADIUS_KM, KM_PER_DEG, arc_between, unit_vector
from seistwin.earth.noise_models import LOW_NOISE, NoiseSpectrum
from seistwin.sources.event import EventType
from seistwin.sources.source import Source
from seistwin.synthesis.sensors import Site
from seistwin.synthesis.waves import BAND_CENTRES_HZ, BAND_EDGES_HZ, BAND_WIDTHS_HZ, WAVE_DTYPE, Waves

PATHS_PER_PLAN = 1024  # bounds the memory of planning


class SourceColumns:
    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        self.time_s = np.array([each.event.time_s for each in sources])
        self.is_fault = np.array([each.event.type is EventType.EARTHQUAKE for each in sources])
        self.magnitude = np.array([each.event.magnitude for each in sources])
        self.latitude = np.array([each.event.latitude for each in sources])
        self.longitude = np.array([each.event.longitude for each in sources])
        self.depth_km = np.array([max(each.event.depth_km, 0.0) for each in sources])
        self.position_km = EARTH_RADIUS_KM * unit_vector(self.latitude, self.longitude)
        self.tensor = np.array([each.tensor for each in sources]).reshape(-1, 3, 3)
        self.strike_deg = np.array([each.strike_deg for each in sources])
        self.extent_km = np.array([each.extent_km for each in sources])
        self.duration_s = np.array([each.history.duration_s for each in sources])
        self.downward_force, self.scattered_p, self.scattered_s, self.spall_t_star_s = (
            np.array([each.radiation for each in sources]).reshape(-1, 4).T
        )
        self.corners_hz = np.array(
            [(each.history.s_corner_hz, each.history.p_corner_hz) for each in sources]
        ).reshape(-1, 2)
        self.spectra_nm = self._expected_spectra_nm()

    def _expected_spectra_nm(self) -> Floats:
        """[source, S or P, band]: the shots add in phase below 1 / duration, and at random above."""
        moment_nm = np.array([each.moment_nm for each in self.sources])[:, None, None]
        damping = np.array([each.history.damping for each in self.sources])[:, None, None]
        random_power = np.array([each.history.weights @ each.history.weights for each in self.sources])
        in_phase = 1 / (1 + (self.duration_s[:, None] * BAND_CENTRES_HZ) ** 2 * 0.8) ** 2
        shots = in_phase + (1 - in_phase) * random_power[:, None]
        ratio = (BAND_CENTRES_HZ / self.corners_hz[:, :, None]) ** 2
        return np.asarray(moment_nm * np.sqrt(shots[:, None] / ((1 - ratio) ** 2 + 4 * damping**2 * ratio)))


class SiteColumns:
    """`top_hz` is the highest frequency in which a site's channels could detect anything."""

    def __init__(self, sites: Sequence[Site], top_hz: Sequence[float] | None = None) -> None:
        self.latitude, self.longitude, self.elevation_m, self.p_delay_s, self.s_delay_s = np.array(
            [
                (each.latitude, each.longitude, each.elevation_m, each.p_delay_s, each.s_delay_s)
                for each in sites
            ]
        ).T
        self.position_km = EARTH_RADIUS_KM * unit_vector(self.latitude, self.longitude)
        self.noise_m = np.array([band_noise_m(each.noise or LOW_NOISE) for each in sites])
        # Where there is no noise, waves well below the quietest real site still count.
        self.floor_m = self.noise_m * np.array([[1.0 if each.noise else 0.1] for each in sites])
        self.top_hz = np.full(len(sites), np.inf) if top_hz is None else np.array(top_hz)


@lru_cache(maxsize=32768)
def band_noise_m(spectrum: NoiseSpectrum) -> Floats:
    """RMS ground velocity in each band, restated as displacement at the band's centre."""
    frequencies_hz = BAND_EDGES_HZ[:-1, None] * (1 + (np.arange(6) + 0.5) / 6)
    velocity_power = 10 ** (spectrum.power_db(frequencies_hz) / 10) / (2 * np.pi * frequencies_hz) ** 2
    return np.asarray(np.sqrt(velocity_power.mean(axis=1) * BAND_WIDTHS_HZ) / (2 * np.pi * BAND_CENTRES_HZ))


class RotatedTensor(NamedTuple):
    """Moment tensor components in radial (r), transverse (t, clockwise from r) and down (z)."""

    rr: Floats
    rt: Floats
    rz: Floats
    tz: Floats
    zz: Floats


def rotated_tensor(tensor: Floats, azimuth_deg: Floats | float) -> RotatedTensor:
    north, east = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    nn, ne, nz, ee, ez, zz = tensor.reshape(*tensor.shape[:-2], 9).T[[0, 1, 2, 4, 5, 8]]
    return RotatedTensor(
        rr=nn * north**2 + 2 * ne * north * east + ee * east**2,
        rt=(ee - nn) * north * east + ne * (north**2 - east**2),
        rz=nz * north + ez * east,
        tz=ez * north - nz * east,
        zz=zz,
    )


class Paths:
    """From sources to sites. `pairs` holds the number of each path's source, and of its site."""

    def __init__(self, sources: SourceColumns, sites: SiteColumns, pairs: tuple[Integers, Integers]) -> None:
        self.sources, self.sites = sources, sites
        source, site = self.source, self.site = pairs
        self.distance_deg, self.azimuth_deg, self.back_azimuth_deg = arc_between(
            sources.latitude[source], sources.longitude[source], sites.latitude[site], sites.longitude[site]
        )
        self.distance_km = self.distance_deg * KM_PER_DEG
        self.depth_km = sources.depth_km[self.source]
        self.tensor = rotated_tensor(sources.tensor[self.source], self.azimuth_deg)
        self.toward_strike = np.cos(np.radians(self.azimuth_deg - sources.strike_deg[self.source]))

    def blank_waves(self, path: Integers) -> Waves:
        waves = np.zeros(len(path), WAVE_DTYPE)
        for name in ("source", "site", "distance_deg", "azimuth_deg", "back_azimuth_deg"):
            waves[name] = getattr(self, name)[path]
        return waves
