"""A pick as GMS's signal detection. What was not measured is left out."""

from seistwin.live.model import SignalDetection
from seistwin.live.shapes.common import finite
from seistwin.pipeline.model import Pick
from seistwin.server.gms import ids, samples
from seistwin.server.gms.definitions import quantity
from seistwin.server.gms.directory import Directory, Span, during
from seistwin.server.gms.waveform_service import Cut, descriptor
from seistwin.server.gms.wire import Tree, duration, instant, present

ORGANIZATION = "seistwin"
_LEAD_S, _LAG_S = 60.0, 240.0  # of the waveform that goes with a detection, as in GMS


def hypothesis_id(pick: Pick) -> Tree:
    return {"id": ids.named_id(f"{pick.id} hypothesis"), "signalDetectionId": ids.detection_id(pick)}


class Detected:
    """A pick, and the channel that it was made on: a beam if it is an array's."""

    def __init__(self, directory: Directory, pick: Pick) -> None:
        self.pick, moment = pick, Span(pick.time_s, pick.time_s)
        self.station_name = name = directory.station_names.get(pick.station_id, pick.station)
        span = Span(pick.time_s - _LEAD_S, pick.time_s + _LAG_S)
        raws = during(
            directory.by_channel_id.get(f"{pick.station_id}.{pick.location}.{pick.channel}", ()), moment
        )
        places = during(directory.stations.get(name, ()), moment)
        is_beam = pick.station in directory.arrays and (pick.fstat is not None or not raws)
        if is_beam:
            steer = finite(pick.back_azimuth_deg) or 0.0, finite(pick.slowness_s_per_deg) or 0.0
            channel_name, effective_s = samples.Steering(name, pick.channel, *steer).name, span.first_s
        elif raws:
            channel_name, effective_s = raws[0].name, directory.effective_s(raws[0])
        else:
            channel_name, effective_s = f"{name}.{pick.station}.{pick.channel}", span.first_s
        self.place = raws[0].channel if raws and not is_beam else next(iter(places), None)
        self.cut = Cut(channel_name, span, span.first_s)
        self.channel = {"name": channel_name, "effectiveAt": instant(effective_s)}
        self._segment = {"id": descriptor(self.channel, span, span.first_s)}

    def measurement(self, kind: str, value: Tree) -> Tree:
        return {
            "featureMeasurementType": kind,
            "measurementValue": value,
            "channel": self.channel,
            "measuredChannelSegment": self._segment,
            "analysisWaveform": {"waveform": self._segment},
        }

    def arrival_time(self) -> Tree:
        error_s, snr_db = finite(self.pick.uncertainty_s), finite(self.pick.snr_db)
        deviation = None if error_s is None else duration(error_s)
        time = present(value=instant(self.pick.time_s), standardDeviation=deviation)
        snr = None if snr_db is None else quantity(snr_db, "DECIBELS")
        return self.measurement("ARRIVAL_TIME", {"arrivalTime": time}) | present(snr=snr)


def signal_detection(detected: Detected, detection: SignalDetection) -> Tree:
    pick = detection.pick
    station = {"name": detected.station_name, "effectiveAt": instant(pick.time_s)}
    measurements = [detected.measurement(*each) for each in _values(detection).items()]
    hypothesis = {
        "id": hypothesis_id(pick),
        "monitoringOrganization": ORGANIZATION,
        "deleted": False,
        "station": station,
        "featureMeasurements": [detected.arrival_time(), *measurements],
    }
    return {
        "id": ids.detection_id(pick),
        "monitoringOrganization": ORGANIZATION,
        "station": station,
        "signalDetectionHypotheses": [hypothesis],
    }


def _values(detection: SignalDetection) -> dict[str, Tree]:
    pick, _, association, review = detection
    pick = review.applied_to(pick) if review else pick
    time, phase = instant(pick.time_s), association.phase if association else pick.phase
    confidence = finite(pick.phase_confidence) if phase == pick.phase else None
    values = {"PHASE": present(value=gms_phase(phase), confidence=confidence, referenceTime=time)}
    for kind, value, deviation, units in (
        ("RECEIVER_TO_SOURCE_AZIMUTH", pick.back_azimuth_deg, pick.back_azimuth_uncertainty_deg, "DEGREES"),
        ("SLOWNESS", pick.slowness_s_per_deg, pick.slowness_uncertainty_s_per_deg, "SECONDS_PER_DEGREE"),
        ("EMERGENCE_ANGLE", pick.incidence_deg, None, "DEGREES"),
    ):
        if (value := finite(value)) is not None:
            values[kind] = {"measuredValue": quantity(value, units, finite(deviation))}
    if pick.first_motion:
        motion = "COMPRESSION" if pick.first_motion == "up" else "DILATION"
        values["SHORT_PERIOD_FIRST_MOTION"] = {"value": motion, "referenceTime": time}
    if (amplitude_nm := finite(pick.amplitude_nm)) is not None:
        period = duration(period_s) if (period_s := finite(pick.period_s)) else None
        kind = "AMPLITUDE_ALR_OVER_2" if pick.phase in ("LR", "LQ") else "AMPLITUDE_A5_OVER_2"
        values[kind] = present(amplitude=amplitude_nm, period=period, units="NANOMETERS")
    return values


def gms_phase(phase: str) -> str:
    """GMS has the older names of the waves through the inner core.

    >>> gms_phase("pPKIKP"), gms_phase("PKiKP")
    ('pPKPdf', 'PKiKP')
    """
    return phase.replace("PKIKP", "PKPdf").replace("SKIKS", "SKSdf") or "UNKNOWN"
