"""Analytic mode: four plain wavelets in place of the physics, for unit tests of pickers."""

from typing import NamedTuple

import numpy as np

from seistwin.core.arrays import Complexes, Floats
from seistwin.synthesis.paths import SiteColumns
from seistwin.synthesis.settings import Analytic
from seistwin.synthesis.waves import BAND_CENTRES_HZ, BAND_EDGES_HZ, Motion, Waves, fitting_length_s


class _Shape(NamedTuple):
    frequency_hz: float
    rise_s: float
    decay_s: float
    amplitude_ratio: float

    def envelope(self, time_s: Floats) -> Floats:
        return np.asarray((1 - np.exp(-time_s / self.rise_s)) * np.exp(-time_s / self.decay_s))


_DEFAULTS = {
    Motion.P: _Shape(2.0, 0.1, 2.0, 1.0),
    Motion.S: _Shape(1.0, 0.2, 3.0, 2.0),
    Motion.LOVE: _Shape(0.5, 0.5, 5.0, 3.0),
    Motion.RAYLEIGH: _Shape(0.5, 0.5, 5.0, 3.0),
}
# Near the source the trains truly start with S, which would leave a picker nothing to tell apart.
_AFTER_S = {Motion.LOVE: 1.1, Motion.RAYLEIGH: 1.25}
_RAYLEIGH_ELLIPTICITY = 0.68  # of a Poisson half-space


class Wavelets:
    """Ground velocity A (1 - exp(-t/rise)) exp(-t/decay) sin(2 pi f t).

    A is the wavelet's ratio times the peak velocity that the physical P wave would have.
    """

    def __init__(self, settings: Analytic) -> None:
        given = (settings.p, settings.s, settings.love, settings.rayleigh)
        self._shapes = {
            motion: default._replace(**wavelet.model_dump(exclude_none=True))
            for (motion, default), wavelet in zip(_DEFAULTS.items(), given, strict=True)
        }

    def replacing(self, waves: Waves, sites: SiteColumns) -> Waves:
        """The first P, the first S, Love and Rayleigh of each path, from sorted physical waves."""
        _, path = np.unique(
            waves["source"].astype(int) * len(sites.latitude) + waves["site"], return_inverse=True
        )
        size_m_s = np.zeros(len(waves))
        np.maximum.at(size_m_s, path, waves["peak_velocity_m_s"] * (waves["motion"] == Motion.P))
        first = np.sort(np.unique(path * len(Motion) + waves["motion"], return_index=True)[1])
        s_time_s = np.zeros(len(waves))
        is_first_s = first[waves["motion"][first] == Motion.S]
        s_time_s[path[is_first_s]] = waves["travel_time_s"][is_first_s]
        waves, size_m_s, s_time_s = waves[first], size_m_s[path[first]], s_time_s[path[first]]
        for motion, lateness in _AFTER_S.items():
            held_s = np.maximum(waves["travel_time_s"], lateness * s_time_s)
            waves["travel_time_s"] = np.where(waves["motion"] == motion, held_s, waves["travel_time_s"])

        strength = np.hypot(waves["in_plane"], waves["transverse"])
        for name, if_none in (("in_plane", 1.0), ("transverse", 0.0)):
            waves[name] = np.divide(
                waves[name], strength, out=np.full(len(waves), if_none), where=strength > 0
            )
        waves["scattered"], waves["tail_length_s"], waves["top_hz"] = 0.0, 0.0, np.inf
        for motion, shape in self._shapes.items():
            chosen = waves["motion"] == motion
            waves[chosen] = _with_shape(waves[chosen], shape.amplitude_ratio * size_m_s[chosen], shape, sites)
        return waves[waves["scattered"] > 0]

    def spectrum(self, motion: Motion, frequencies_hz: Floats) -> tuple[Complexes, Complexes]:
        """Displacement for A = 1, and that of the radial motion which makes a Rayleigh wave retrograde."""
        shape, s = self._shapes[motion], 2j * np.pi * np.maximum(frequencies_hz, 1e-9)
        omega = 2 * np.pi * shape.frequency_hz
        slow, fast = s + 1 / shape.decay_s, s + 1 / shape.decay_s + 1 / shape.rise_s
        sine = omega / (slow**2 + omega**2) - omega / (fast**2 + omega**2)
        cosine = slow / (slow**2 + omega**2) - fast / (fast**2 + omega**2)
        return sine / s, _RAYLEIGH_ELLIPTICITY * cosine / s


def _with_shape(waves: Waves, amplitude_m_s: Floats, shape: _Shape, sites: SiteColumns) -> Waves:
    time_s = np.linspace(0, max(5.0, 3 * shape.decay_s), 3000)
    envelope, omega = shape.envelope(time_s), 2 * np.pi * shape.frequency_hz
    band = (
        int(np.clip(np.searchsorted(BAND_EDGES_HZ, shape.frequency_hz, "right"), 1, len(BAND_CENTRES_HZ))) - 1
    )
    noise_m_s = sites.noise_m[waves["site"], band] * 2 * np.pi * BAND_CENTRES_HZ[band]
    waves["scattered"] = amplitude_m_s
    waves["frequency_hz"] = shape.frequency_hz
    waves["peak_velocity_m_s"] = amplitude_m_s * envelope.max()
    waves["amplitude_nm"] = 1e9 * waves["peak_velocity_m_s"] / omega
    waves["peak_acceleration_m_s2"] = waves["peak_velocity_m_s"] * omega
    waves["snr"] = amplitude_m_s * np.sqrt(np.mean(envelope[time_s <= 5] ** 2) / 2) / noise_m_s
    # The wavelet has a net displacement, to which a broadband sensor takes minutes to settle.
    waves["length_s"] = fitting_length_s(15 * shape.decay_s + 200)
    return waves
