"""A bulletin as QuakeML 1.2, written as text: building ObsPy's objects first is slow."""

import io
import json
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from seistwin.core.times import format_time
from seistwin.formats.bulletins.values import written
from seistwin.formats.quakeml import CLOSING, escaped, opening
from seistwin.pipeline.model import Association, Bulletin, BulletinEvent, Magnitude, Origin, Pick

if TYPE_CHECKING:
    from obspy import Catalog

# Attributes in this namespace carry the fields of an event that QuakeML has no place for.
NAMESPACE = "urn:seistwin:bulletin:1"
PUBLIC_ID = "smi:seistwin/bulletin"
OPENING = opening(NAMESPACE, PUBLIC_ID)

TYPE_NAMES = {"EARTHQUAKE": "earthquake", "EXPLOSION": "explosion", "UNKNOWN": "not reported"}
_POLARITIES = {"up": "<polarity>positive</polarity>", "down": "<polarity>negative</polarity>", None: ""}
_AUTOMATIC = "<evaluationMode>automatic</evaluationMode>"
_REVIEWED = "<evaluationMode>manual</evaluationMode><evaluationStatus>reviewed</evaluationStatus>"


def to_obspy_catalog(bulletin: Bulletin) -> "Catalog":
    """The events as ObsPy would read them from bulletin.xml."""
    from obspy import read_events

    return read_events(io.BytesIO("".join(quakeml_parts(bulletin.events)).encode()), format="QUAKEML")


def quakeml_parts(events: Iterable[BulletinEvent]) -> Iterator[str]:
    """A QuakeML document in pieces, one for each event."""
    yield OPENING
    yield from map(event_element, events)
    yield CLOSING


def public_id_of(event_id: str) -> str:
    """A publicID may hold few signs, and no percent sign, so a tilde does the quoting."""
    return f"{PUBLIC_ID}/" + quote(event_id, safe="").replace("~", "%7E").replace("%", "~")


def event_id_of(public_id: str) -> str:
    if public_id.startswith(f"{PUBLIC_ID}/"):
        return unquote(public_id.removeprefix(f"{PUBLIC_ID}/").replace("~", "%"))
    return public_id


def _tag(name: str, value: object) -> str:
    return "" if value is None else f"<{name}>{value}</{name}>"


def _quantity(name: str, value: object, uncertainty: float | None = None) -> str:
    if value is None:
        return ""
    return f"<{name}><value>{value}</value>{_tag('uncertainty', written(uncertainty))}</{name}>"


def _metres(kilometres: float | None) -> float | None:
    return None if kilometres is None else written(1000 * kilometres, ".1f")


def _waveform_id(network: str, station: str, location: str = "", channel: str = "", *_: str) -> str:
    codes = f'networkCode="{escaped(network)}" stationCode="{escaped(station)}"'
    if location or channel:
        codes += f' locationCode="{escaped(location)}" channelCode="{escaped(channel)}"'
    return f"<waveformID {codes}/>"


def event_element(
    event: BulletinEvent, with_readings: bool = True, reviewed_ids: Collection[str] = ()
) -> str:
    """The readings are the picks, arrivals, amplitudes and station magnitudes. Their counts always stay.

    The picks of `reviewed_ids` are marked as reviewed, and with them the origin.
    """
    name = public_id_of(event.id)
    magnitudes = [each for each in event.magnitudes if written(each.value) is not None]
    lines = [
        _tag("preferredOriginID", f"{name}/origin"),
        _tag("preferredMagnitudeID", f"{name}/magnitude/1" if magnitudes else None),
        _tag("type", TYPE_NAMES[event.kind]),
        _tag("typeCertainty", None if event.kind == "UNKNOWN" else "suspected"),
        *_origin_lines(event.origin, name, with_readings, _REVIEWED if reviewed_ids else _AUTOMATIC),
    ]
    for number, magnitude in enumerate(magnitudes, start=1):
        lines += _magnitude_lines(magnitude, f"{name}/magnitude/{number}", f"{name}/origin", with_readings)
    for number, association in enumerate(event.origin.associations if with_readings else (), start=1):
        evaluation = _REVIEWED if reviewed_ids and association.pick.id in reviewed_ids else _AUTOMATIC
        lines += _pick_lines(association.pick, f"{name}/pick/{number}", evaluation)
    body = "\n      ".join(filter(None, lines))
    return f'    <event publicID="{name}"{_own_attributes(event)}>\n      {body}\n    </event>\n'


def _own_attributes(event: BulletinEvent) -> str:
    evidence = {name: written(value) for name, value in event.kind_evidence.items()}
    values = {
        "type_confidence": written(event.kind_confidence, ".3f"),
        "type_evidence": escaped(json.dumps(evidence)) if evidence else None,
        "log_odds": written(event.log_odds, ".2f"),
        "iterations": event.origin.iterations,
    }
    return "".join(f' seistwin:{key}="{value}"' for key, value in values.items() if value is not None)


def _origin_lines(origin: Origin, name: str, with_readings: bool, evaluation: str) -> Iterator[str]:
    yield f'<origin publicID="{name}/origin">'
    parts = [
        _quantity("time", format_time(origin.time_s), origin.time_uncertainty_s),
        _quantity("latitude", written(origin.latitude, ".6f")),
        _quantity("longitude", written(origin.longitude, ".6f")),
    ]
    if origin.depth_km is not None:
        parts.append(_quantity("depth", _metres(origin.depth_km), _metres(origin.depth_uncertainty_km)))
        parts.append(_tag("depthType", "operator assigned" if origin.depth_is_held else "from location"))
    if (ellipse := origin.ellipse) is not None:
        region = (
            _tag("minHorizontalUncertainty", _metres(ellipse.semi_minor_km))
            + _tag("maxHorizontalUncertainty", _metres(ellipse.semi_major_km))
            + _tag("azimuthMaxHorizontalUncertainty", written(ellipse.azimuth_deg))
            + _tag("preferredDescription", "uncertainty ellipse")
            + _tag("confidenceLevel", written(100 * ellipse.confidence))
        )
        parts.append(_tag("originUncertainty", region))
    parts += [_tag("quality", _quality(origin) or None), evaluation]
    if with_readings:
        parts += [_arrival(each, name, number) for number, each in enumerate(origin.associations, start=1)]
    yield from (f"  {part}" for part in parts if part)
    yield "</origin>"


def _quality(origin: Origin) -> str:
    values: dict[str, float | None] = {
        "standardError": written(origin.rms_s, ".4g"),
        "azimuthalGap": written(origin.gap_deg, ".4g"),
    }
    if used := [each for each in origin.associations if each.weight > 0]:
        values |= {
            "associatedPhaseCount": len(origin.associations),
            "usedPhaseCount": len(used),
            "associatedStationCount": len({each.pick.station_id for each in origin.associations}),
            "usedStationCount": origin.station_count,
            "minimumDistance": written(min(each.distance_deg for each in used)),
            "maximumDistance": written(max(each.distance_deg for each in used)),
        }
    return "".join(_tag(name, value) for name, value in values.items())


def _arrival(each: Association, name: str, number: int) -> str:
    return (
        f'<arrival publicID="{name}/arrival/{number}"><pickID>{name}/pick/{number}</pickID>'
        f"<phase>{escaped(each.phase)}</phase>{_tag('azimuth', written(each.azimuth_deg))}"
        f"{_tag('distance', written(each.distance_deg))}"
        f"{_tag('timeResidual', written(each.residual_s, '.4f'))}"
        f"{_tag('timeWeight', written(each.weight, '.4f'))}</arrival>"
    )


def _pick_lines(pick: Pick, name: str, evaluation: str) -> Iterator[str]:
    waveform = _waveform_id(pick.network, pick.station, pick.location, pick.channel)
    yield (
        f'<pick publicID="{name}">{_quantity("time", format_time(pick.time_s), pick.uncertainty_s)}{waveform}'
        + _quantity(
            "horizontalSlowness", written(pick.slowness_s_per_deg), pick.slowness_uncertainty_s_per_deg
        )
        + _quantity("backazimuth", written(pick.back_azimuth_deg), pick.back_azimuth_uncertainty_deg)
        + f"{_tag('phaseHint', escaped(pick.phase) or None)}{_POLARITIES[pick.first_motion]}"
        + f"{evaluation}</pick>"
    )
    snr = None if pick.snr_db is None else written(10 ** (min(pick.snr_db, 1000) / 20))
    more = _tag("snr", snr) + _tag("pickID", name) + waveform
    yield _amplitude(f"{name}/amplitude", "A", pick.amplitude_nm, pick.period_s, more)


def _amplitude(name: str, kind: str, size_nm: float | None, period_s: float | None, more: str) -> str:
    if size_nm is None or (size_m := written(1e-9 * size_nm)) is None:
        return ""
    return (
        f'<amplitude publicID="{name}">{_quantity("genericAmplitude", size_m)}<type>{kind}</type>'
        f"<unit>m</unit>{_quantity('period', written(period_s))}{more}</amplitude>"
    )


def _magnitude_lines(magnitude: Magnitude, name: str, origin_name: str, with_readings: bool) -> Iterator[str]:
    scale = escaped(magnitude.type[:31])
    common = _tag("type", scale or None) + _tag("originID", origin_name)
    measured = [each for each in magnitude.stations if written(each.value) is not None]
    stations = {f"{name}/{number}": each for number, each in enumerate(measured, start=1)}
    yield f'<magnitude publicID="{name}">'
    yield f"  {_quantity('mag', written(magnitude.value, '.2f'), written(magnitude.spread, '.2f'))}{common}"
    yield f"  {_tag('stationCount', len(stations) or None)}{_AUTOMATIC}"
    stations = stations if with_readings else {}
    for key in stations:
        yield "  " + _tag("stationMagnitudeContribution", _tag("stationMagnitudeID", key))
    yield "</magnitude>"
    for key, each in stations.items():
        waveform = _waveform_id(
            *(each.channel_id if "." in each.channel_id else f".{each.channel_id}").split(".")
        )
        amplitude = _amplitude(f"{key}/amplitude", f"A{scale}", each.amplitude_nm, each.period_s, waveform)
        yield amplitude
        yield (
            f'<stationMagnitude publicID="{key}">{_quantity("mag", written(each.value, ".2f"))}{common}'
            f"{_tag('amplitudeID', f'{key}/amplitude' if amplitude else None)}{waveform}</stationMagnitude>"
        )
