"""An event of the bulletin as GMS's. Its one hypothesis is the latest revision."""

from statistics import NormalDist

from seistwin.live.model import LiveEvent
from seistwin.live.shapes.common import finite
from seistwin.pipeline.model import Association, Magnitude, Origin
from seistwin.server.gms import ids
from seistwin.server.gms.definitions import location, quantity
from seistwin.server.gms.detections import ORGANIZATION, Detected, gms_phase, hypothesis_id
from seistwin.server.gms.directory import Directory
from seistwin.server.gms.predictions import arrival_value, prediction
from seistwin.server.gms.wire import Tree, duration, instant, present

_AUTOMATIC = "Auto Network"
# GMS's type, and the phase that is measured. It has no Mw from spectra.
_SCALES = {"mb": ("MB", "P"), "Ms": ("MS", "LR"), "ML": ("ML", "S")}


def event(directory: Directory, live: LiveEvent, stage: str) -> Tree:
    """Every stage prefers the one hypothesis, which follows the reviews if there are any."""
    name, origin = live.event.id, live.event.origin
    id = {"eventId": ids.event_id(name), "hypothesisId": ids.named_id(f"{name} hypothesis {live.revision}")}
    solution_id, source = ids.named_id(f"{name} solution {live.revision}"), _source(origin)
    behaviors = [_behavior(directory, each, origin, source) for each in origin.associations]
    solution = present(
        id=solution_id,
        location=source,
        locationRestraint=_restraint(origin),
        locationUncertainty=_uncertainty(origin),
        locationBehaviors=behaviors,
        featurePredictions={"featurePredictions": [b["prediction"] for b in behaviors if "prediction" in b]},
        networkMagnitudeSolutions=[
            _magnitude(directory, each)
            for each in live.event.magnitudes
            if each.type in _SCALES and finite(each.value) is not None
        ],
    )
    hypothesis = {
        "id": id,
        "rejected": False,
        "deleted": False,
        "parentEventHypotheses": [],
        "associatedSignalDetectionHypotheses": [{"id": hypothesis_id(a.pick)} for a in origin.associations],
        "locationSolutions": [solution],
        "preferredLocationSolution": {"id": solution_id},
    }
    return {
        "id": id["eventId"],
        "monitoringOrganization": ORGANIZATION,
        "eventHypotheses": [hypothesis],
        "preferredEventHypothesisByStage": [
            {"stage": {"name": each}, "preferredBy": ORGANIZATION, "preferred": {"id": id}}
            for each in dict.fromkeys((_AUTOMATIC, stage))
        ],
        "overallPreferred": {"id": id},
        "finalEventHypothesisHistory": [{"id": id}] * live.is_final,
        "rejectedSignalDetectionAssociations": [],
    }


def _source(origin: Origin) -> Tree:
    position = {"latitudeDegrees": origin.latitude, "longitudeDegrees": origin.longitude}
    return position | {"depthKm": finite(origin.depth_km) or 0.0, "time": instant(origin.time_s)}


def _restraint(origin: Origin) -> Tree:
    tree: Tree = {f"{each}RestraintType": "UNRESTRAINED" for each in ("position", "time", "depth")}
    if origin.depth_is_held or finite(origin.depth_km) is None:
        depth_km = finite(origin.depth_km) or 0.0
        reason = "FIXED_AT_STANDARD_DEPTH" if depth_km else "FIXED_AT_SURFACE"
        tree |= {"depthRestraintType": "FIXED", "depthRestraintKm": depth_km, "depthRestraintReason": reason}
    return tree


def _uncertainty(origin: Origin) -> Tree | None:
    """GMS gives the errors of depth and time at the ellipse's confidence."""
    if (ellipse := origin.ellipse) is None:
        return None
    factor = NormalDist().inv_cdf((1 + ellipse.confidence) / 2)
    depth_km, time_s = finite(origin.depth_uncertainty_km), finite(origin.time_uncertainty_s)
    tree = present(
        scalingFactorType="CONFIDENCE",
        kWeight=0.0,
        confidenceLevel=ellipse.confidence,
        semiMajorAxisLengthKm=finite(ellipse.semi_major_km),
        semiMinorAxisLengthKm=finite(ellipse.semi_minor_km),
        semiMajorAxisTrendDeg=finite(ellipse.azimuth_deg),
        depthUncertaintyKm=depth_km and factor * depth_km,
        timeUncertainty=duration(factor * time_s) if time_s else None,
    )
    return {"ellipses": [tree], "ellipsoids": []}


def _behavior(directory: Directory, association: Association, origin: Origin, source: Tree) -> Tree:
    detected, residual_s = Detected(directory, association.pick), finite(association.residual_s)
    tree = present(
        defining=association.weight > 0,
        residual=residual_s,
        weight=finite(association.weight),
        measurement=detected.arrival_time(),
    )
    if residual_s is not None and detected.place:
        value = arrival_value(origin.time_s, association.pick.time_s - residual_s - origin.time_s)
        phase, receiver = gms_phase(association.phase), location(detected.place)
        tree["prediction"] = prediction("ARRIVAL_TIME", phase, source, receiver, value, {})
        tree["prediction"]["channel"] = detected.channel
    return tree


def _magnitude(directory: Directory, magnitude: Magnitude) -> Tree:
    kind, phase = _SCALES[magnitude.type]
    behaviors = []
    for reading in magnitude.stations:
        if finite(reading.value) is not None:
            station_id = reading.channel_id.rsplit(".", 2)[0]
            solution = {
                "type": kind,
                "model": "UNKNOWN",
                "phase": phase,
                "station": {"name": directory.station_names.get(station_id, station_id.partition(".")[2])},
                "magnitude": quantity(reading.value, "UNITLESS"),
            }
            share = {"defining": True, "weight": 1.0, "residual": reading.value - magnitude.value}
            behaviors.append(share | {"stationMagnitudeSolution": solution})
    value = quantity(magnitude.value, "UNITLESS", finite(magnitude.spread))
    return {"type": kind, "magnitude": value, "magnitudeBehaviors": behaviors}
