"""A wave: one phase of one source at one site, with all that it takes to render it and state its truth."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seistwin.core.arrays import Floats, Integers
from seistwin.synthesis.sampling import DURATION_STEP_S


class Motion(IntEnum):
    P = 0
    S = 1
    LOVE = 2
    RAYLEIGH = 3
    RG = 4


class Wave(NamedTuple):
    """Strengths are metre seconds of displacement spectrum for each newton metre of source spectrum."""

    source: int
    site: int
    phase: str
    motion: int
    is_reverberation: bool
    travel_time_s: float
    model_error_s: float
    distance_deg: float
    azimuth_deg: float
    back_azimuth_deg: float
    slowness_s_per_deg: float
    incidence_deg: float
    along_strike_s_per_km: float
    has_p_corner: bool
    in_plane: float  # strength of the coherent pulse along the ray for P, and as SV for S
    transverse: float  # and as SH
    scattered: float  # strength of the coda; for a surface wave, a plain gain
    coherent_share: float  # of the pulse's amplitude that is left far above `scatter_hz`
    scatter_hz: float
    coda_width_s: float
    coda_decay_s: float
    coda_length_s: float
    tail_length_s: float  # of the whole coda, if it is longer and the rest is drawn apart; else 0
    stray_s_per_km: float  # how far the slownesses in the coda lie from the ray's
    mantle_t_star_s: float
    lithosphere_t_star_s: float
    diffraction_t_star_s: float
    onset_delay_s: float  # where the onset lies on the time axis of the wave's own transfer function
    length_s: int
    end_s: float  # after the origin; nothing of the wave is later
    top_hz: float
    amplitude_nm: float
    peak_velocity_m_s: float
    peak_acceleration_m_s2: float
    frequency_hz: float
    snr: float


# Many waves at once, as columns with the names of `Wave`.
Waves = NDArray[np.void]
_COLUMN_TYPES: dict[type, Any] = {int: np.int32, str: "U7", float: np.float64, bool: np.bool_}
WAVE_DTYPE = np.dtype([(name, _COLUMN_TYPES[kind]) for name, kind in Wave.__annotations__.items()])
T_STAR_COLUMNS = ("mantle_t_star_s", "lithosphere_t_star_s", "diffraction_t_star_s")

# Octaves from 1/512 to 64 Hz, in which amplitudes are foreseen without rendering.
BAND_EDGES_HZ = 2.0 ** np.arange(-9, 7)
BAND_CENTRES_HZ = np.sqrt(BAND_EDGES_HZ[1:] * BAND_EDGES_HZ[:-1])
BAND_WIDTHS_HZ = np.diff(BAND_EDGES_HZ)

# Transforms take these lengths only, so that they are quick and responses can be reused.
LENGTHS_S = DURATION_STEP_S * np.unique(np.outer([2, 3, 5], 2 ** np.arange(16)))


class Foreseen(NamedTuple):
    """Waves and their expected displacement spectra, in metre seconds, as [wave, band]."""

    waves: Waves
    path: Integers
    pulse: Floats
    coda: Floats
    coda_spread_s: Floats  # the time over which a band's coda, or dispersed train, delivers its energy

    def where(self, chosen: NDArray[Any]) -> "Foreseen":
        return Foreseen(*(column[chosen] for column in self))


def fitting_length_s(needed_s: Floats | float) -> Any:
    return LENGTHS_S[np.searchsorted(LENGTHS_S, needed_s)]
