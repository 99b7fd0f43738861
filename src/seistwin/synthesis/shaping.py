"""The compiled loops that shape one wave. Spectra are sampled at multiples of `step_hz`."""

import math

import numpy as np

from seistwin.core.arrays import Complexes, Flags, Floats, compiled
from seistwin.synthesis.draws import mix, turned, uniform

FADING_SHARE = 0.3  # of a coda, at its end
RISE_SQUARED, ENERGY_WIDTHS = 0.09, 1.07  # of its envelope, in units of its width
_STRIDE = 64
# Waves scattered near the source keep the ray's slowness. Those scattered near the site stray much further.
_NEAR_SITE_EIGHTHS, _NEAR_SITE_STRAY = 2, 30.0


@compiled
def shot_spectrum(delays_s: Floats, weights: Floats, step_hz: float, bins: int) -> Complexes:
    """The transform of a train of impulses. Splitting each bin number in two saves nearly all the sines."""
    strides = (bins + _STRIDE - 1) // _STRIDE
    real, imaginary = np.zeros((strides, _STRIDE), np.float32), np.zeros((strides, _STRIDE), np.float32)
    fine_real, fine_imaginary = np.empty(_STRIDE, np.float32), np.empty(_STRIDE, np.float32)
    for shot in range(len(delays_s)):
        angle = -2 * math.pi * step_hz * delays_s[shot]
        step, fine = complex(math.cos(angle), math.sin(angle)), 1 + 0j
        for offset in range(_STRIDE):
            fine_real[offset], fine_imaginary[offset] = fine.real, fine.imag
            fine *= step
        coarse = complex(weights[shot])
        for stride in range(strides):
            a, b = np.float32(coarse.real), np.float32(coarse.imag)
            for offset in range(_STRIDE):
                real[stride, offset] += a * fine_real[offset] - b * fine_imaginary[offset]
                imaginary[stride, offset] += a * fine_imaginary[offset] + b * fine_real[offset]
            coarse *= fine
    spectrum = np.empty(bins, np.complex64)
    flat_real, flat_imaginary = real.ravel(), imaginary.ravel()
    for index in range(bins):
        spectrum[index] = complex(flat_real[index], flat_imaginary[index])
    return spectrum


@compiled
def ray_axes(directions: Floats, back_azimuth_deg: float, incidence_deg: float) -> Floats:
    """How much each sensor takes of motion along the ray, of SV, and of SH.

    Surface waves have no incidence angle, which makes these up, toward the source, and transverse.
    """
    heading, incidence = math.radians(back_azimuth_deg + 180), math.radians(incidence_deg)
    axes = np.empty_like(directions)
    for row in range(len(directions)):
        up, north, east = directions[row, 0], directions[row, 1], directions[row, 2]
        radial = north * math.cos(heading) + east * math.sin(heading)
        axes[row, 0] = up * math.cos(incidence) + radial * math.sin(incidence)
        axes[row, 1] = up * math.sin(incidence) - radial * math.cos(incidence)
        axes[row, 2] = east * math.cos(heading) - north * math.sin(heading)
    return axes


@compiled
def apply_pulse(spectrum: Complexes, step_over_corner: float, damping: float) -> None:
    """Multiply by the second-order low-pass that every shot of a source fires."""
    step, twice_damping = np.float32(step_over_corner), np.float32(2 * damping)
    for index in range(len(spectrum)):
        ratio = np.float32(index) * step
        real, imaginary = np.float32(1) - ratio * ratio, twice_damping * ratio
        scale = np.float32(1) / (real * real + imaginary * imaginary)
        spectrum[index] *= complex(real * scale, -imaginary * scale)


@compiled
def apply_path(
    spectrum: Complexes,
    logs: Floats,
    weights: tuple[float, float, float, float],
    turns_per_bin: float,
    top_bin: float,
) -> None:
    """Multiply by a delay and by exp(weighted sum of four `logs`), and round off the top of the band."""
    one, fade_step = np.float32(1), np.float32(4 / top_bin)
    for index in range(len(spectrum)):
        real, phase = 0.0, -2 * math.pi * turns_per_bin * index
        for row in range(4):
            real += weights[row] * logs[row, 0, index]
            phase += weights[row] * logs[row, 1, index]
        phase -= 2 * math.pi * np.rint(phase * (0.5 / math.pi))
        # exp(z) as the 16th power of a short series, which unlike a library call is vectorised.
        # The floor on the real part keeps slow subnormal numbers away.
        x, y = np.float32(max(real, -20.0) / 16), np.float32(phase / 16)
        a, b = one, np.float32(0)
        for order in range(8, 0, -1):
            share = np.float32(1 / order)
            a, b = one + (a * x - b * y) * share, (a * y + b * x) * share
        for _ in range(4):
            a, b = a * a - b * b, (a + a) * b
        kept = _smooth_step(np.float32(4) - np.float32(index) * fade_step)
        spectrum[index] *= complex(kept * a, kept * b)


@compiled
def apply_sensors(spectra: Complexes, shared: Complexes, transfers: Complexes) -> None:
    for row in range(len(transfers)):
        target, transfer = spectra[row], transfers[row]
        for index in range(len(shared)):
            target[index] *= shared[index] * transfer[index]
        target[len(shared) :] = 0


@compiled
def draw_coda(
    spectra: Complexes,
    bins: int,
    key: np.uint64,
    first_block: int,
    position_km: Floats,
    stray_turns_per_km: float,
    axes: Floats,
    strengths: tuple[float, float, float],
) -> None:
    """Blocks of white noise, of some strength on each of the ray's axes, as [sensor, block, bin].

    Each bin is a plane wave whose slowness strays at random from the ray's, so two sites lose coherence
    as their separation and the frequency grow. `stray_turns_per_km` is for a step of one bin.
    """
    # The transform sums hundreds of bins, so uniform values serve as well as normal ones, and are quicker.
    drawn, shifts = np.empty((6, bins), np.float32), np.empty(bins, np.complex64)
    turns, (x_km, y_km, z_km) = np.empty(bins), position_km
    for block in range(spectra.shape[1]):
        stream = mix(key, first_block + block)
        for index in range(bins):
            bits, more = mix(stream, 2 * index), mix(stream, 2 * index + 1)
            for slot in range(3):
                drawn[slot, index], drawn[slot + 3, index] = uniform(bits, slot), uniform(bits, slot + 3)
            stray = _NEAR_SITE_STRAY if more >> np.uint64(61) < np.uint64(_NEAR_SITE_EIGHTHS) else 1.0
            offset_km = x_km * uniform(more, 0) + y_km * uniform(more, 1) + z_km * uniform(more, 2)
            turns[index] = (index + 0.25) * stray * stray_turns_per_km * offset_km
        for index in range(bins):
            shifts[index] = turned(turns[index])
        shifts[0] *= np.float32(2**0.5)  # only its real part counts
        for row in range(len(axes)):
            target = spectra[row, block]
            along = np.float32(axes[row, 0] * strengths[0])
            across = np.float32(axes[row, 1] * strengths[1])
            aside = np.float32(axes[row, 2] * strengths[2])
            for index in range(bins):
                real = along * drawn[0, index] + across * drawn[1, index] + aside * drawn[2, index]
                imaginary = along * drawn[3, index] + across * drawn[4, index] + aside * drawn[5, index]
                target[index] = shifts[index] * complex(real, imaginary)


@compiled
def _smooth_step(progress: np.float32) -> np.float32:
    x = min(max(progress, np.float32(0)), np.float32(1))
    return x * x * x * (np.float32(10) + x * (np.float32(6) * x - np.float32(15)))


@compiled
def enveloped(
    series: Floats, noise: Floats, step_s: float, width_s: float, decay_s: float, length_s: float
) -> None:
    """A quick rise, a plateau, then the 1/t and exponential decay of single scattering (Aki and Chouet 1975).

    The envelope has unit energy, less what the exponential takes.
    """
    count = min(int(length_s / step_s) + 1, series.shape[1], noise.shape[1])
    envelope = np.empty(count, np.float32)
    envelope[0], known = 1 / math.sqrt(ENERGY_WIDTHS * width_s), 1
    while known < count:  # the exponential, doubled in length each time
        ratio, later = np.float32(math.exp(-known * step_s / decay_s)), envelope[known : 2 * known]
        for index in range(len(later)):
            later[index] = envelope[index] * ratio
        known *= 2
    step, fade_step = np.float32(step_s / width_s), np.float32(step_s / length_s / FADING_SHARE)
    for index in range(count):
        squared = (np.float32(index) * step) ** 2
        fade = _smooth_step(np.float32(1 / FADING_SHARE) - np.float32(index) * fade_step)
        spread = (squared + np.float32(RISE_SQUARED)) * np.sqrt(np.float32(1) + squared)
        envelope[index] *= fade * squared / spread
    for row in range(len(series)):
        target, source = series[row], noise[row]
        for index in range(count):
            target[index] = source[index] * envelope[index]


@compiled
def add_pulse(
    spectra: Complexes,
    bins: int,
    axes: Floats,
    strengths: tuple[float, float, float],
    coherent_share: float,
    step_over_scatter: float,
) -> None:
    """Turn coda spectra into whole waves: long periods stay in the pulse, and short ones go to the coda."""
    high = np.empty(bins, np.complex64)
    for index in range(bins):
        ratio = np.float32(index) * np.float32(step_over_scatter)
        passed = ratio / (np.float32(1) + ratio * ratio)
        high[index] = complex(ratio * passed, passed)
    for row in range(len(axes)):
        target = spectra[row]
        pulse = np.float32(
            axes[row, 0] * strengths[0] + axes[row, 1] * strengths[1] + axes[row, 2] * strengths[2]
        )
        lost = np.float32(1 - coherent_share) * pulse
        for index in range(bins):
            value = high[index] * complex(target[index].real - lost, target[index].imag)
            target[index] = complex(value.real + pulse, value.imag)


@compiled
def fade(series: Floats, rise_start: float, rise_end: float, fall_start: float, fall_end: float) -> None:
    """Zero outside two smooth slopes, whose ends are in samples."""
    rise_step, fall_step = np.float32(1 / (rise_end - rise_start)), np.float32(1 / (fall_end - fall_start))
    first_falling = min(int(fall_start), series.shape[1])
    for row in range(len(series)):
        rising, falling = series[row, : math.ceil(rise_end)], series[row, first_falling:]
        for index in range(len(rising)):
            rising[index] *= _smooth_step(np.float32(index - rise_start) * rise_step)
        for index in range(len(falling)):
            falling[index] *= _smooth_step(np.float32(fall_end - first_falling - index) * fall_step)


@compiled
def trim(
    series: Floats, is_causal: Flags, causal_rise: tuple[float, float], other_rise: tuple[float, float]
) -> None:
    """Fade each sensor's output in as that sensor allows, and out over the last twelfth."""
    count = float(series.shape[1])
    for row in range(len(series)):
        rise_start, rise_end = causal_rise if is_causal[row] else other_rise
        fade(series[row : row + 1], rise_start, rise_end, 0.92 * count, count)
