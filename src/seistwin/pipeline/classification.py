"""Earthquake or explosion. Each discriminant gives a likelihood ratio, and they are multiplied."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist, median
from typing import NamedTuple

import numpy as np

from seistwin.core.times import Span
from seistwin.earth.geodesy import KM_PER_DEG
from seistwin.earth.travel_times import TravelTimeTable
from seistwin.network.model import Network
from seistwin.pipeline.magnitudes import windows
from seistwin.pipeline.magnitudes.amplitudes import regional_record
from seistwin.pipeline.magnitudes.measuring import MagnitudeSettings, sizes_of
from seistwin.pipeline.magnitudes.records import TOP_OF_RATE, Record
from seistwin.pipeline.magnitudes.survey import Metadata, Sighting, Survey
from seistwin.pipeline.model import BulletinEvent, EventKind, Magnitude, Origin
from seistwin.pipeline.samples import Waveforms

_LEAST_ODDS = 9.0  # for a verdict, from even odds
_STRAY = 0.01  # the share of either kind that looks like the other, by any one discriminant

# mb - Ms. The two populations meet at the screening line of 0.64 (Selby, Marshall and Bowers 2012).
_MB_MS = {"earthquake": 0.1, "explosion": 1.18}
_MB_MS_SCATTER = 0.3
_DEEP_SHARE = 0.2  # of earthquakes, which have as little Ms as explosions

# log10 of P over S above 4 Hz, on three components (after Kim, Aharonian, Lerner-Lam and Richards 1997).
_P_TO_S = {"earthquake": -0.4, "explosion": 0.2}
_P_TO_S_REGION_SCATTER, _P_TO_S_STATION_SCATTER = 0.17, 0.22
_P_TO_S_BAND_HZ = (4.0, 8.0)
_P_TO_S_KM = (15.0, 800.0)
# Beyond the direct waves, S fades faster than P: pi f (1 / Qs vs - 1 / Qp vp) / ln 10 at 6 Hz, with Q 2000.
_P_TO_S_LEVEL_TO_KM, _P_TO_S_RISE_PER_KM = 200.0, 5e-4
_P_TO_S_SITES = 12
_THINNEST_CRUST_KM = 25.0  # taken for a model that has no Moho
_LEAST_SNR = 2.0

_DEEPEST_EXPLOSION_KM = 3.0
_DEPTH_MODEL_ERROR_KM = (4.0, 15.0)  # with a station within a degree, and without
_SHALLOW_SHARE = 0.25  # of earthquakes, which cannot be told from the surface by their depth
_WRONG_POLARITY = (1.0, 9.0)  # a beta distribution: a tenth of first motions are misread or reversed
_CLEAR_ONSET_DB = 15.0
_FIRST_P = ("P", "Pg", "Pb", "Pn")
_LARGEST_EXPLOSION = {"Mw": 7.0, "Ms": 6.3}  # well above those of the largest underground tests


class Verdict(NamedTuple):
    """`confidence` is the chance of `kind`, were both kinds equally common. UNKNOWN has none."""

    kind: EventKind
    confidence: float | None
    evidence: Mapping[str, float]


def characterised(
    event: BulletinEvent,
    network: Network,
    waveforms: Waveforms,
    table: TravelTimeTable,
    metadata: Metadata,
    settings: MagnitudeSettings | None = None,
) -> BulletinEvent:
    """The event with its magnitudes and its kind. An explosion gets no Mw, which here assumes a fault."""
    survey = Survey(event.origin, network, waveforms, table, metadata)
    magnitudes, ms_limit = sizes_of(survey, settings)
    kind, confidence, evidence = classify(event.origin, magnitudes, _p_to_s_ratios(survey), ms_limit)
    if kind == "EXPLOSION":
        magnitudes = tuple(each for each in magnitudes if each.type != "Mw") or magnitudes
    return replace(
        event, magnitudes=magnitudes, kind=kind, kind_confidence=confidence, kind_evidence=evidence
    )


def classify(
    origin: Origin,
    magnitudes: Sequence[Magnitude] = (),
    log_p_to_s: Sequence[float] = (),
    ms_limit: float | None = None,
) -> Verdict:
    """`log_p_to_s` has a value for each regional station, and `ms_limit` bounds an Ms that was not seen."""
    evidence: dict[str, float] = {}
    sizes = {each.type: each.value for each in magnitudes}
    ratio = _by_depth(origin, evidence) * _by_first_motions(origin, evidence)
    ratio *= _by_mb_and_ms(origin, sizes, ms_limit, evidence) * _by_p_to_s(log_p_to_s, evidence)
    for scale, largest in _LARGEST_EXPLOSION.items():
        if sizes.get(scale, -math.inf) > largest:
            evidence["too_large_for_explosion"] = sizes[scale]
    if "too_large_for_explosion" in evidence:
        ratio = min(ratio, 1.0) * _STRAY
    if evidence:
        evidence["log10_explosion_odds"] = math.log10(ratio)
    if ratio >= _LEAST_ODDS:
        return Verdict("EXPLOSION", ratio / (1 + ratio), evidence)
    if ratio <= 1 / _LEAST_ODDS:
        return Verdict("EARTHQUAKE", 1 / (1 + ratio), evidence)
    return Verdict("UNKNOWN", None, evidence)


def _ratio(explosion: float, earthquake: float, stray_earthquakes: float = _STRAY) -> float:
    """Of two likelihoods, bounded by the members of each kind that pass for the other."""
    share = (explosion + 1e-300) / (explosion + earthquake + 2e-300)
    return (share + _STRAY * (1 - share)) / (1 - share + stray_earthquakes * share)


def _between(value: float, means: Mapping[str, float], scatter: float) -> tuple[float, float]:
    """Likelihoods for explosion and earthquake. A value far beyond either mean is no less telling."""
    low, high = means["earthquake"], means["explosion"]
    value = min(max(value, low - 2 * scatter), high + 2 * scatter)
    return NormalDist(high, scatter).pdf(value), NormalDist(low, scatter).pdf(value)


def _by_mb_and_ms(
    origin: Origin, sizes: Mapping[str, float], ms_limit: float | None, evidence: dict[str, float]
) -> float:
    if "mb" not in sizes:
        return 1.0
    is_shallow = (depth := _resolved_depth(origin)) and depth.cdf(windows.CRUSTAL_DEPTH_KM) > 0.95
    stray = _DEEP_SHARE / 4 if is_shallow else _DEEP_SHARE
    # Small earthquakes have less Ms for their mb: Ms falls 1.5 times as fast (Scordilis 2006).
    means = {**_MB_MS, "earthquake": _MB_MS["earthquake"] + min(max(0.5 * (5.2 - sizes["mb"]), 0), 0.6)}
    if "Ms" in sizes:
        evidence["mb_minus_ms"] = difference = sizes["mb"] - sizes["Ms"]
        return _ratio(*_between(difference, means, _MB_MS_SCATTER), stray)
    if ms_limit is None:
        return 1.0
    evidence["mb_minus_ms_at_least"] = least = sizes["mb"] - ms_limit
    least = min(least, means["explosion"] + 2 * _MB_MS_SCATTER)
    beyond = {kind: 1 - NormalDist(mean, _MB_MS_SCATTER).cdf(least) for kind, mean in means.items()}
    return beyond["explosion"] / ((1 - stray) * beyond["earthquake"] + stray * beyond["explosion"])


def _by_p_to_s(log_ratios: Sequence[float], evidence: dict[str, float]) -> float:
    if not log_ratios:
        return 1.0
    evidence["log10_p_to_s"], evidence["p_to_s_stations"] = median(log_ratios), len(log_ratios)
    scatter = math.hypot(_P_TO_S_REGION_SCATTER, _P_TO_S_STATION_SCATTER / math.sqrt(len(log_ratios)))
    # One station may lie on a node of S, or behind a path that blocks it.
    stray = max(_STRAY, 0.15 / len(log_ratios) ** 2)
    return _ratio(*_between(median(log_ratios), _P_TO_S, scatter), stray)


def _resolved_depth(origin: Origin) -> NormalDist | None:
    if origin.depth_is_held or origin.depth_km is None or origin.depth_uncertainty_km is None:
        return None
    is_near = any(each.distance_deg < 1 and each.weight > 0 for each in origin.associations)
    return NormalDist(
        origin.depth_km, math.hypot(origin.depth_uncertainty_km, _DEPTH_MODEL_ERROR_KM[not is_near])
    )


def _by_depth(origin: Origin, evidence: dict[str, float]) -> float:
    if (depth := _resolved_depth(origin)) is None:
        return 1.0
    evidence["depth_km"] = depth.mean
    excess = max(depth.mean - _DEEPEST_EXPLOSION_KM, 0) / depth.stdev
    evidence["depth_deviations"] = excess
    # Shallowness says little, as most earthquakes are shallow too.
    return min(math.exp(-(excess**2) / 2) / _SHALLOW_SHARE, 1.0) + _STRAY / 2


def _by_first_motions(origin: Origin, evidence: dict[str, float]) -> float:
    """An explosion pushes everywhere. A fault may show a network any share of dilatations."""
    motions = {
        each.pick.station_id: each.pick.first_motion
        for each in origin.associations
        if each.phase in _FIRST_P and each.weight > 0 and each.pick.first_motion
        if each.pick.snr_db is None or each.pick.snr_db >= _CLEAR_ONSET_DB
    }
    if not motions:
        return 1.0
    down = sum(each == "down" for each in motions.values())
    up = len(motions) - down
    evidence["first_motions_up"], evidence["first_motions_down"] = up, down
    wrong, right = _WRONG_POLARITY
    log_ratio = _log_beta(wrong + down, right + up) - _log_beta(wrong, right) - _log_beta(1 + down, 1 + up)
    # Automatic polarities can all be poor together, so alone they never decide.
    return max(math.exp(log_ratio), 1.5 / _LEAST_ODDS)


def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


def _p_to_s_ratios(survey: Survey) -> list[float]:
    """Only for a source in the crust: one below it sends no Lg."""
    if survey.depth_km > max(survey.table.model.moho_km, _THINNEST_CRUST_KM):
        return []
    ratios: list[float] = []
    for sighting in survey.between(*(each / KM_PER_DEG for each in _P_TO_S_KM)):
        if sighting.is_picked and (ratio := _p_to_s(survey, sighting)) is not None:
            ratios.append(ratio)
            if len(ratios) == _P_TO_S_SITES:
                break
    return ratios


def _p_to_s(survey: Survey, sighting: Sighting) -> float | None:
    """The strongest stretch of P over that of S, so it matters little whether Pg, Sn or Lg is blocked.

    The response cancels, so a channel needs none.
    """
    s_wave = windows.shear_window(survey, sighting, 0.0)
    p_wave = Span(sighting.quiet_until_s, sighting.s_s - 2 * windows.shear_lead_s(sighting))
    stretch_s = min(0.4 * (sighting.s_s - sighting.p_s), 10.0)
    noise = windows.noise_window(sighting, max(stretch_s, 3.0))
    for sensor in survey.sensors(sighting.elements, calibrated=False):
        found = (regional_record(survey, sighting, each, s_wave.end_s) for each in sensor.components)
        records = [each for each in found if each and TOP_OF_RATE * each.rate_hz >= _P_TO_S_BAND_HZ[1]]
        if (
            len(records) < max(len(sensor.components), 1)
            or max(each.start_s for each in records) > noise.end_s - 2
        ):
            continue
        powers = [
            each.cut(Span(noise.start_s - 1, s_wave.end_s + 1)).power_in(*_P_TO_S_BAND_HZ) for each in records
        ]
        quiet, p, s = (
            sum(_strongest(each.cut(span), stretch_s) for each in powers) for span in (noise, p_wave, s_wave)
        )
        # The weaker may be lost in the noise, which then pulls the ratio toward 1.
        if max(p, s) < (2 * _LEAST_SNR) ** 2 * quiet or min(p, s) <= 0:
            return None
        p, s = (max(each - quiet, quiet) for each in (p, s))
        path = _P_TO_S_RISE_PER_KM * max(sighting.range_km - _P_TO_S_LEVEL_TO_KM, 0)
        # P leans to the vertical and S away from it, by about this much between them.
        return 0.5 * math.log10(p / s) - path - 0.25 * (not sensor.horizontals)
    return None


def _strongest(power: Record, length_s: float) -> float:
    """The largest running mean."""
    count = min(max(round(length_s * power.rate_hz), 1), len(power.samples))
    sums = np.concatenate([[0.0], np.cumsum(power.samples)])
    return float((sums[count:] - sums[:-count]).max() / count) if count else 0.0
