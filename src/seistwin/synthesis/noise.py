"""Ground noise, as a function of absolute time.

Each block of time gets a spectrum from the hash, is transformed, and overlaps its neighbours under a
power-complementary window. Blocks last a fixed time, so sensors at any rate record the same motion.
Three bands have blocks and rates of their own: short blocks would leak the microseism into long periods,
and long ones would make a short request dear.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft

from seistwin.core.arrays import Complexes, Floats, compiled
from seistwin.core.curves import ramp
from seistwin.core.randomness import stable_key
from seistwin.earth.geodesy import EARTH_RADIUS_KM
from seistwin.earth.noise_models import NoiseSpectrum
from seistwin.synthesis.draws import complex_gaussian, mix, projected, turned
from seistwin.synthesis.sampling import Canvas, padded_rows
from seistwin.synthesis.sensors import Rig, Site


class _Band(NamedTuple):
    block_s: int  # a quarter of it overlaps each neighbour
    rate_hz: float | None  # None for the working rate
    fades_in_hz: tuple[float, float] | None
    fades_out_hz: tuple[float, float] | None


_LOW_CROSSOVER_HZ, _HIGH_CROSSOVER_HZ = (0.035, 0.06), (0.6, 1.0)
_MICROSEISM_BAND = _Band(640, 4.0, _LOW_CROSSOVER_HZ, _HIGH_CROSSOVER_HZ)
_BANDS = (
    _Band(10240, 0.25, None, _LOW_CROSSOVER_HZ),
    _MICROSEISM_BAND,
    _Band(40, None, _HIGH_CROSSOVER_HZ, None),
)
_SAMPLES_PER_BATCH = 2**16  # keeps a batch of blocks in the processor's cache
_VERTICAL = np.array([1, 0, 0], np.float32)

_STORMS = 8
_STORM_BLOCKS = 45  # six hours
_STORM_WANDER = 0.04
_MICROSEISM_SPEED_KM_S = 3.1
_COHERENT_POWER = 0.92


def add_noise(canvas: Canvas, site: Site, rig: Rig, seed: int) -> None:
    if site.noise is None:
        return
    directions = rig.directions.astype(np.float32)
    if site.horizontal_noise is None:
        _add_motion(canvas, site, rig, seed, site.noise, directions)
    else:
        _add_motion(canvas, site, rig, seed, site.noise, directions * _VERTICAL)
        _add_motion(canvas, site, rig, seed, site.horizontal_noise, directions * (1 - _VERTICAL))


def _add_motion(
    canvas: Canvas, site: Site, rig: Rig, seed: int, spectrum: NoiseSpectrum, directions: Floats
) -> None:
    """Noise of one spectrum, of which each sensor takes the part along its row of `directions`."""
    site_key, storm_key = site.key(seed), np.uint64(stable_key(seed, "storms"))
    if not (rows := np.flatnonzero(directions.any(axis=1)).tolist()):
        return
    for band in _BANDS:
        if band.fades_in_hz and band.fades_in_hz[0] >= rig.sample_rate_hz / 2:
            continue
        rate_hz = band.rate_hz or canvas.rate_hz
        layer, first_index = canvas.layer(rate_hz)
        window = block_window(round(band.block_s * rate_hz))
        amplitudes_m = _amplitudes_m(spectrum, band, len(window) // 2 + 1)
        key = np.uint64(stable_key(site_key, band.block_s))
        blocks, hop = blocks_touching(window, first_index, layer.shape[1])
        shapes = (amplitudes_m * rig.transfers(band.block_s, len(amplitudes_m)))[rows, None]
        batch = _SAMPLES_PER_BATCH // (len(rows) * len(window)) + 1
        for block in blocks[::batch]:
            shape = len(rows), min(batch, blocks.stop - block), -1
            count = shape[0] * shape[1]
            spectra = np.zeros((padded_rows(count), len(window) // 2 + 1), np.complex64)
            used = spectra[:count].reshape(shape)
            for row, own in zip(rows, used, strict=True):
                _draw_local(own, len(amplitudes_m), key, block, directions[row])
                if band is _MICROSEISM_BAND:
                    _blend_storms(own, _coherence(), storm_key, block, directions[row], _local_axes(site))
            used[..., : len(amplitudes_m)] *= shapes
            series = irfft(spectra, len(window), norm="forward")[:count].reshape(shape)
            for row, own in zip(rows, series, strict=True):
                overlap_add(layer[row], own, window, block * hop - first_index, hop)


def blocks_touching(window: Floats, first_index: int, count: int) -> tuple[range, int]:
    """The numbers of the blocks that hold some samples, and the samples from one block to the next."""
    hop = len(window) * 3 // 4
    return range((first_index - len(window)) // hop + 1, (first_index + count - 1) // hop + 1), hop


@lru_cache(maxsize=64)
def block_window(length: int) -> Floats:
    """Flat, with the smooth power-complementary slopes of the Vorbis window."""
    slope = np.sin(np.pi / 2 * ramp(np.arange(length // 4), 0, length / 4))
    falling = np.sqrt(1 - slope**2)
    return np.concatenate([slope, np.ones(length - 2 * len(slope)), falling]).astype(np.float32)


@lru_cache(maxsize=1024)
def _amplitudes_m(spectrum: NoiseSpectrum, band: _Band, bins: int) -> Floats:
    """RMS displacement of each Fourier coefficient, up to the last that the band uses."""
    if band.fades_out_hz:
        bins = math.ceil(band.fades_out_hz[1] * band.block_s)
    frequencies_hz = np.arange(1, bins) / band.block_s
    power = 10 ** (spectrum.power_db(frequencies_hz) / 10) / (2 * np.pi * frequencies_hz) ** 4
    if band.fades_in_hz:
        power *= np.sin(np.pi / 2 * ramp(frequencies_hz, *band.fades_in_hz)) ** 2
    else:
        # Displacement grows without bound toward 0 Hz, and would leak upward from the first few bins.
        power *= ramp(frequencies_hz, 5e-4, 1.2e-3) ** 2
    if band.fades_out_hz:
        power *= np.cos(np.pi / 2 * ramp(frequencies_hz, *band.fades_out_hz)) ** 2
    return np.asarray(np.sqrt(np.concatenate([[0.0], power]) / (2 * band.block_s)), np.float32)


@lru_cache(maxsize=1)
def _coherence() -> Floats:
    """By bin, the amplitudes of the site's own noise and of the waves from distant storms."""
    frequencies_hz = np.arange(round(0.6 * _MICROSEISM_BAND.block_s)) / _MICROSEISM_BAND.block_s
    power = _COHERENT_POWER * ramp(frequencies_hz, 0.04, 0.06) * (1 - ramp(frequencies_hz, 0.3, 0.6))
    return np.asarray(np.sqrt([1 - power, power]), np.float32)


@lru_cache(maxsize=1024)
def _local_axes(site: Site) -> Floats:
    up, longitude = site.position_km / EARTH_RADIUS_KM, math.radians(site.longitude)
    (x, y, z), (east_x, east_y) = up.tolist(), (-math.sin(longitude), math.cos(longitude))
    return np.array([up, (-z * east_y, z * east_x, x * east_y - y * east_x), (east_x, east_y, 0.0)])


@compiled
def _draw_local(spectra: Complexes, bins: int, key: np.uint64, first_block: int, direction: Floats) -> None:
    """Independent white noise in up, north and east, projected on a sensor."""
    for row in range(len(spectra)):
        spectrum = spectra[row]
        spectrum[:bins] = 0
        for axis in range(3):
            weight = direction[axis]
            if weight != 0:
                stream = mix(key, 3 * (first_block + row) + axis)
                for index in range(bins):
                    spectrum[index] += weight * complex_gaussian(mix(stream, index), 0)


@compiled
def _blend_storms(
    spectra: Complexes, coherence: Floats, key: np.uint64, first_block: int, direction: Floats, axes: Floats
) -> None:
    """Give each bin a Rayleigh and a Love wave from one of a few storms, which all sites on Earth share."""
    cycles_per_bin = np.empty(_STORMS)
    rayleigh, love = np.empty(_STORMS, np.complex64), np.empty(_STORMS, np.float32)
    toward = np.empty(3)
    for row in range(len(spectra)):
        block = first_block + row
        stream = mix(key, 2 * block)
        for storm in range(_STORMS):
            home, wander = mix(mix(key, 2 * (block // _STORM_BLOCKS) + 1), storm), mix(stream, -1 - storm)
            for axis in range(3):
                toward[axis] = projected(home, axes[axis]) + _STORM_WANDER * projected(wander, axes[axis])
            level = math.sqrt(toward[1] ** 2 + toward[2] ** 2) + 1e-12
            delay_s = EARTH_RADIUS_KM * math.atan2(level, toward[0]) / _MICROSEISM_SPEED_KM_S
            cycles_per_bin[storm] = -delay_s / _MICROSEISM_BAND.block_s
            radial = -(direction[1] * toward[1] + direction[2] * toward[2]) / level
            rayleigh[storm] = direction[0] + 1j * radial  # retrograde
            love[storm] = (direction[1] * toward[2] - direction[2] * toward[1]) / level
        for index in range(coherence.shape[1]):
            bits = mix(stream, index)
            storm = int(bits >> np.uint64(61))
            wave = rayleigh[storm] * complex_gaussian(bits, 0) + love[storm] * complex_gaussian(bits, 2)
            wave *= turned(cycles_per_bin[storm] * index)
            spectra[row, index] = coherence[0, index] * spectra[row, index] + coherence[1, index] * wave


@compiled
def overlap_add(samples: Floats, blocks: Floats, window: Floats, offset: int, hop: int) -> None:
    for row in range(len(blocks)):
        start = offset + row * hop
        skipped, end = max(0, -start), min(len(window), len(samples) - start)
        target, source, weights = samples[start + skipped :], blocks[row, skipped:], window[skipped:]
        for index in range(end - skipped):
            target[index] += weights[index] * source[index]
