"""For how long, and to how high a frequency, each wave is rendered."""

import numpy as np

from seistwin.core.arrays import Floats
from seistwin.core.curves import ramp
from seistwin.earth.noise_models import LOW_NOISE
from seistwin.sources.event import Event
from seistwin.synthesis.paths import Paths, SourceColumns, band_noise_m
from seistwin.synthesis.scattering import REVERBERATION_TOP_HZ, RINGING_FROM_MAGNITUDE
from seistwin.synthesis.waves import (
    BAND_CENTRES_HZ,
    BAND_EDGES_HZ,
    LENGTHS_S,
    T_STAR_COLUMNS,
    Foreseen,
    Motion,
    Waves,
    fitting_length_s,
)

# The onset of a Rayleigh wave at the antipode, with room for model error.
LATEST_ONSET_S = 6000.0
_LONGEST_WAVE_S = {False: 5120, True: 30720}  # by whether the event is a lasting one
_LONGEST_BROADBAND_CODA_S = 3000.0
_HEAD_S = np.array([135.0, 400.0])  # of a long coda and reverberation, which is rendered with the pulse
_CODA_LENGTHS_S = 0.9 * LENGTHS_S[_LONGEST_WAVE_S[True] >= LENGTHS_S] - 7

# Seismometers of 120 s and 360 s, as (squared natural frequency, damping rate), and a tail too weak to show.
_SLOW_SENSORS = ((2.7e-3, 0.037), (3e-4, 0.0123))
_UNSEEN_TAIL_M_S = 2e-8


def is_lasting(event: Event) -> bool:
    return event.magnitude >= RINGING_FROM_MAGNITUDE or (event.duration_s or 0) > 300


def reach_s(lasting: bool) -> float:
    """No wave goes on beyond this after its origin, even in a frame that is one size up."""
    return LATEST_ONSET_S + 1.5 * _LONGEST_WAVE_S[lasting]


def set_extent(foreseen: Foreseen, rms_m: Floats, paths: Paths) -> None:
    waves, sources = foreseen.waves, paths.sources
    velocity = rms_m * BAND_CENTRES_HZ
    matters = rms_m > 0.03 * band_noise_m(LOW_NOISE)
    matters |= velocity >= 1e-3 * velocity.max(axis=1, keepdims=True)
    top_hz = np.max(matters * BAND_EDGES_HZ[1:], axis=1)
    top_hz[top_hz == BAND_EDGES_HZ[-1]] = np.inf
    is_body, is_late = waves["motion"] <= Motion.S, waves["is_reverberation"]
    top_hz = np.where(is_late, np.minimum(top_hz, REVERBERATION_TOP_HZ), top_hz)
    # A near train starts abruptly, and would ring before its onset if it were cut to its own band.
    waves["top_hz"] = np.where(~is_body & (waves["travel_time_s"] < 100), np.maximum(top_hz, 1.0), top_hz)

    longest_s = np.array([_LONGEST_WAVE_S[is_lasting(each.event)] for each in sources.sources])[
        waves["source"]
    ]
    coda_s = np.minimum(_visible_coda_s(foreseen, rms_m, paths), 0.8 * longest_s)
    head_s = np.maximum(_HEAD_S[is_late.astype(int)], 4 * sources.duration_s[waves["source"]])
    has_tail = is_body & (coda_s > 3 * head_s)
    waves["tail_length_s"] = has_tail * coda_s
    waves["coda_length_s"] = np.where(has_tail, head_s, np.where(is_body, coda_s, waves["coda_length_s"]))

    tail_s = 1.5 / sources.corners_hz[waves["source"], 0] + 8 * sum(waves[name] for name in T_STAR_COLUMNS)
    # The transform is circular, so a sensor that has not settled by the end would show before the onset.
    area_m_s = (foreseen.pulse + foreseen.coda * ~is_body[:, None])[:, BAND_CENTRES_HZ < 0.05].max(
        axis=1
    ) + 1e-30
    settling_s = np.max(
        [np.log(square * area_m_s / _UNSEEN_TAIL_M_S) / rate for square, rate in _SLOW_SENSORS], axis=0
    )
    needed_s = np.maximum(
        waves["coda_length_s"], np.where(is_body, 0, 0.4 * waves["coda_length_s"]) + settling_s
    )
    needed_s += 2 * sources.duration_s[waves["source"]] + tail_s + 5
    waves["length_s"] = fitting_length_s(np.minimum(needed_s / 0.92, longest_s))


def set_end(waves: Waves, sources: SourceColumns) -> None:
    """With room for a frame that is one size up."""
    tail_s = waves["tail_length_s"] + sources.duration_s[waves["source"]]
    waves["end_s"] = waves["travel_time_s"] + np.maximum(1.5 * waves["length_s"], tail_s)


def _visible_coda_s(foreseen: Foreseen, rms_m: Floats, paths: Paths) -> Floats:
    waves = foreseen.waves
    width_s, decay_s = (np.maximum(waves[name], 0.1)[:, None] for name in ("coda_width_s", "coda_decay_s"))
    envelope = np.exp(-np.minimum(_CODA_LENGTHS_S / decay_s, 60)) / np.sqrt(
        1 + (_CODA_LENGTHS_S / width_s) ** 2
    )
    snr = (rms_m / paths.sites.noise_m[waves["site"]])[:, BAND_CENTRES_HZ < 16].max(axis=1, keepdims=True)
    still_shows = envelope * np.maximum(snr, 3.0) > 1
    coda_s = _CODA_LENGTHS_S[np.minimum(still_shows.sum(axis=1), len(_CODA_LENGTHS_S) - 1)]
    # Near the source the S coda soon buries that of P. Far away, S has lost its short periods.
    time_s = waves["travel_time_s"]
    buried_s = np.where(waves["motion"] == Motion.P, 5 + time_s * (1.4 + 3 * ramp(time_s, 150, 450)), np.inf)
    longest_s = np.where(waves["is_reverberation"], np.inf, np.minimum(buried_s, _LONGEST_BROADBAND_CODA_S))
    return np.asarray(np.minimum(coda_s, longest_s))
