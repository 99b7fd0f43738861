"""A signal detection as JSON."""

from importlib.metadata import version
from typing import Literal

from pydantic import Field

from seistwin.core.times import format_time
from seistwin.live import model
from seistwin.live.shapes.common import Camel, Measured, Time, finite
from seistwin.pipeline.detection.onsets import NOISE_S, SIGNAL_S
from seistwin.pipeline.model import Pick

_VERSION = version("seistwin")
_LOCAL_DEG, _REGIONAL_DEG = 2.0, 20.0

Subtype = Literal["LOCAL", "REGIONAL", "TELESEISMIC"]


class Quantity(Camel):
    value: float
    units: str
    uncertainty: Measured = None


class Amplitude(Camel):
    value: float
    units: Literal["nm", "counts"]
    type: Literal["ZERO_TO_PEAK"] = "ZERO_TO_PEAK"
    confidence: Measured = None


class SignalToNoiseRatio(Camel):
    value: float
    units: Literal["dB"] = "dB"
    sta_window: Measured = Field(None, description="Seconds of signal in the ratio")
    lta_window: Measured = Field(None, description="Seconds of noise")


class Period(Camel):
    value: float
    units: Literal["s"] = "s"
    measurement: Literal["LARGEST_SWING"] = "LARGEST_SWING"


class Classification(Camel):
    type: str = Field(description="The kind of wave that the detector saw: P, S, LQ or LR")
    confidence: Measured = None
    subtype: Subtype | None = Field(None, description="By the distance to its event")


class Polarities(Camel):
    first_motion: Literal["COMPRESSIONAL", "DILATATIONAL"]
    uncertainty: Measured = None


class FrequencyBand(Camel):
    low: float
    high: float
    units: Literal["Hz"] = "Hz"


class FeatureMeasures(Camel):
    frequency_band: FrequencyBand | None = None
    emergence_angle: Quantity | None = Field(None, description="From the vertical")
    slowness: Quantity | None = None
    azimuth: Quantity | None = Field(None, description="From the station to the source")
    fstat: Measured = None


class ProcessingInfo(Camel):
    algorithm: str
    version: str
    parameters: dict[str, float]
    channels_used: list[str]
    filter_applied: str | None = None


class LocationContribution(Camel):
    residual_time: Measured = Field(None, description="Seconds, observed less predicted")
    weight: Measured = None


class Window(Camel):
    start: Time
    length_s: float


class Review(Camel):
    """An analyst's measurement, which takes the automatic one's place in the location."""

    azimuth: Quantity = Field(description="From the station to the source")
    slowness: Quantity
    fstat: Measured = None
    frequency_band: FrequencyBand | None = None
    window: Window | None = None
    reviewed_at: Time = Field(description="In the twin's time")


class SignalDetection(Camel):
    id: str
    station_id: str = Field(description="For a pick on a beam, NET and the array's name")
    channel: str = Field(description="NET.STA.LOC.CHA")
    phase: str
    detection_time: Time
    detection_time_uncertainty: Measured = Field(None, description="Seconds")
    amplitude: Amplitude | None = None
    signal_to_noise_ratio: SignalToNoiseRatio | None = None
    period: Period | None = None
    classification: Classification
    polarities: Polarities | None = None
    feature_measures: FeatureMeasures
    processing_info: ProcessingInfo
    associated_event_id: str | None = None
    location_contribution: LocationContribution | None = None
    review: Review | None = None


def signal_detection(detection: model.SignalDetection) -> SignalDetection:
    pick, event_id, association, review = detection
    channel_id, features = f"{pick.station_id}.{pick.location}.{pick.channel}", _features(pick)
    band, period_s = features.frequency_band, finite(pick.period_s)
    shown = SignalDetection(
        id=pick.id,
        station_id=pick.station_id,
        channel=channel_id,
        phase=association.phase if association else pick.phase,
        detection_time=format_time(pick.time_s),
        detection_time_uncertainty=pick.uncertainty_s,
        amplitude=_amplitude(pick),
        signal_to_noise_ratio=_ratio(pick),
        period=None if period_s is None else Period(value=period_s),
        classification=Classification(type=pick.phase, confidence=pick.phase_confidence),
        feature_measures=features,
        processing_info=ProcessingInfo(
            algorithm="STA/LTA" if pick.fstat is None else "STA/LTA on beams, with FK",
            version=_VERSION,
            parameters={"lowFrequencyHz": band.low, "highFrequencyHz": band.high} if band else {},
            channels_used=[channel_id],
            filter_applied=f"Butterworth {band.low:g}-{band.high:g} Hz" if band else None,
        ),
        associated_event_id=event_id,
        review=review and _review(review),
    )
    if pick.first_motion:
        is_up = pick.first_motion == "up"
        shown.polarities = Polarities(first_motion="COMPRESSIONAL" if is_up else "DILATATIONAL")
    if association:
        shown.classification.subtype = _subtype(association.distance_deg)
        shown.location_contribution = LocationContribution(
            residual_time=association.residual_s, weight=association.weight
        )
    return shown


def _review(review: model.Review) -> Review:
    low_hz, high_hz = review.band_low_hz, review.band_high_hz
    start_s, length_s = review.window_start_s, review.window_length_s
    return Review(
        azimuth=Quantity(
            value=review.back_azimuth_deg, units="deg", uncertainty=review.back_azimuth_uncertainty_deg
        ),
        slowness=Quantity(
            value=review.slowness_s_per_deg, units="s/deg", uncertainty=review.slowness_uncertainty_s_per_deg
        ),
        fstat=review.fstat,
        frequency_band=FrequencyBand(low=low_hz, high=high_hz) if low_hz and high_hz else None,
        window=Window(start=format_time(start_s), length_s=length_s)
        if start_s is not None and length_s
        else None,
        reviewed_at=format_time(review.reviewed_s),
    )


def _subtype(distance_deg: float) -> Subtype:
    return (
        "LOCAL"
        if distance_deg < _LOCAL_DEG
        else "REGIONAL"
        if distance_deg < _REGIONAL_DEG
        else "TELESEISMIC"
    )


def _ratio(pick: Pick) -> SignalToNoiseRatio | None:
    """A surface wave's windows follow its train, and are not recorded."""
    if (snr_db := finite(pick.snr_db)) is None:
        return None
    if pick.phase not in ("P", "S"):
        return SignalToNoiseRatio(value=snr_db)
    return SignalToNoiseRatio(value=snr_db, sta_window=SIGNAL_S, lta_window=NOISE_S[0] - NOISE_S[1])


def _amplitude(pick: Pick) -> Amplitude | None:
    if (nm := finite(pick.amplitude_nm)) is not None:
        return Amplitude(value=nm, units="nm")
    counts = finite(pick.amplitude_counts)
    return None if counts is None else Amplitude(value=counts, units="counts")


def _quantity(value: float | None, units: str, uncertainty: float | None = None) -> Quantity | None:
    value = finite(value)
    return None if value is None else Quantity(value=value, units=units, uncertainty=uncertainty)


def _features(pick: Pick) -> FeatureMeasures:
    low_hz, high_hz = finite(pick.band_low_hz), finite(pick.band_high_hz)
    return FeatureMeasures(
        frequency_band=FrequencyBand(low=low_hz, high=high_hz) if low_hz and high_hz else None,
        emergence_angle=_quantity(pick.incidence_deg, "deg"),
        slowness=_quantity(pick.slowness_s_per_deg, "s/deg", pick.slowness_uncertainty_s_per_deg),
        azimuth=_quantity(pick.back_azimuth_deg, "deg", pick.back_azimuth_uncertainty_deg),
        fstat=pick.fstat,
    )
