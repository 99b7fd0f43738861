"""Station groups, stations, channel groups, channels and responses, to the depth that was asked for."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from seistwin.core.errors import InputError
from seistwin.formats.css.calibration import calibration_of
from seistwin.live.shapes.common import finite
from seistwin.network.model import Channel
from seistwin.server.api.errors import TooLarge
from seistwin.server.gms.directory import Directory, Place, RawChannel, Span, Version, during
from seistwin.server.gms.ids import named_id
from seistwin.server.gms.requests import Faceting
from seistwin.server.gms.vocabulary import channel_types
from seistwin.server.gms.wire import Tree, instant, present

_MOST_OBJECTS = 300_000
_FAP_COUNT, _FAP_LOWEST_HZ = 512, 0.001
_NO_AZIMUTH_DEG = -1.0  # CSS's, for a vertical


_calibration_of = lru_cache(maxsize=4096)(calibration_of)


def calibration(channel: Channel) -> tuple[float, float]:
    """Nanometres a count, and the period in seconds at which that holds, as in our CSS tables."""
    nm_per_count, period_s, _ = _calibration_of(channel.response, channel.sample_rate_hz)
    return finite(nm_per_count) or 1.0, period_s


def quantity(value: float, units: str, deviation: float | None = None) -> Tree:
    return present(value=float(value), standardDeviation=deviation, units=units)


def location(place: Place | Channel) -> Tree:
    """As in CSS, the elevation is the surface's. A channel's own is that of its sensor."""
    surface_m = place.elevation_m + (place.depth_m if isinstance(place, Channel) else 0.0)
    return {
        "latitudeDegrees": float(place.latitude),
        "longitudeDegrees": float(place.longitude),
        "depthKm": round(place.depth_m / 1000, 7),
        "elevationKm": round(surface_m / 1000, 7),
    }


def is_populated(faceting: Faceting | None, class_type: str, usually: bool) -> bool:
    if faceting and faceting.class_type != class_type:
        raise InputError(
            f"facetingDefinition: a classType is {faceting.class_type[:60]!r} where there is a {class_type}. "
            f"Write {class_type}."
        )
    return faceting.populated if faceting else usually


def facet(faceting: Faceting | None, key: str) -> Faceting | None:
    return (faceting.faceting_definitions or {}).get(key) if faceting else None


class Definitions:
    """For one reply. Each object holds the versions of its parts that lie in `span`."""

    def __init__(self, directory: Directory, now_s: float) -> None:
        self._directory, self._now_s, self._left = directory, now_s, _MOST_OBJECTS

    def reference(self, version: Version) -> Tree:
        self._spend(1)
        return {"name": version.name, "effectiveAt": instant(self._directory.effective_s(version))}

    def station_reference(self, name: str, time_s: float) -> Tree:
        found = during(self._directory.stations.get(name, ()), Span(time_s, time_s))
        return self.reference(found[0]) if found else {"name": name}

    def station_group(self, version: Version, span: Span, faceting: Faceting | None) -> Tree:
        if not is_populated(faceting, "StationGroup", True):
            return self.reference(version)
        group, inner = self._directory.station_groups[version.name], facet(faceting, "stations")
        stations = during((v for name in group.station_names for v in self._directory.stations[name]), span)
        return self._versioned(version) | {
            "description": group.description,
            "stations": [self.station(each, span, inner, False) for each in stations],
        }

    def station(self, place: Place, span: Span, faceting: Faceting | None, usually: bool = True) -> Tree:
        if not is_populated(faceting, "Station", usually):
            return self.reference(place)
        directory, span = self._directory, place.within(span)
        groups = during(
            (v for n in directory.groups_of.get(place.name, ()) for v in directory.groups[n]), span
        )
        channels = during(directory.channels_at(place.name), span)
        return self._versioned(place) | {
            "type": "SEISMIC_ARRAY" if place.name in directory.arrays else _single_type(channels),
            "description": place.description,
            "location": location(place),
            "channelGroups": [self.channel_group(g, span, facet(faceting, "channelGroups")) for g in groups],
            "allRawChannels": [self.channel(c, span, facet(faceting, "channels"), False) for c in channels],
            "relativePositionChannelPairs": [self._relative_position(each) for each in channels],
        }

    def channel_group(self, place: Place, span: Span, faceting: Faceting | None) -> Tree:
        if not is_populated(faceting, "ChannelGroup", True):
            return self.reference(place)
        channels = during(self._directory.channels_of[place.name], place.within(span))
        return self._versioned(place) | {
            "type": "PHYSICAL_SITE",
            "description": place.description,
            "location": location(place),
            "channels": [self.channel(each, span, facet(faceting, "channels"), False) for each in channels],
        }

    def channel(self, raw: RawChannel, span: Span, faceting: Faceting | None, usually: bool = True) -> Tree:
        if not is_populated(faceting, "Channel", usually):
            return self.reference(raw)
        self._spend(4)
        channel = raw.channel
        azimuth_deg = _NO_AZIMUTH_DEG if abs(channel.dip_deg) == 90 else channel.azimuth_deg % 360.0
        return {
            **self._versioned(raw),
            **channel_types(channel.code),
            "canonicalName": raw.name,
            "station": self.station_reference(raw.station_name, raw.within(span).first_s),
            "location": location(channel),
            "orientationAngles": {
                "horizontalAngleDeg": azimuth_deg,
                "verticalAngleDeg": channel.dip_deg + 90.0,
            },
            "nominalSampleRateHz": float(channel.sample_rate_hz),
            "units": "NANOMETERS",
            "configuredInputs": [],
            "processingDefinition": {},
            "processingMetadata": {"CHANNEL_GROUP": raw.group_name},
            "response": self.response(raw, facet(faceting, "responses")),
        }

    def derived_channel(self, reference: Tree, inputs: Sequence[RawChannel], span: Span) -> Tree:
        """A beam or an FK, which stands at the station of its inputs and has no response."""
        first, name = inputs[0], reference["name"]
        stations = self._directory.stations[first.station_name]
        tree = self.channel(first, span, None) | reference
        del tree["response"]
        return tree | {
            "canonicalName": name,
            "location": location((during(stations, span) or stations)[0]),
            "configuredInputs": [self.reference(each) for each in inputs],
            "processingMetadata": {"CHANNEL_GROUP": name.split(".")[1]},
        }

    def response(self, raw: RawChannel, faceting: Faceting | None) -> Tree:
        is_whole = is_populated(faceting, "Response", True)
        tree = self._versioned(raw) if is_whole else self.reference(raw)
        del tree["name"]
        tree["id"] = raw.response_id
        if is_whole:
            nm_per_count, period_s = calibration(raw.channel)
            tree["calibration"] = {
                "calibrationFactor": quantity(nm_per_count, "NANOMETERS_PER_COUNT", 0.0),
                "calibrationPeriodSec": period_s,
                "calibrationTimeShift": "PT0S",
            }
            tree["fapResponse"] = {"id": named_id(f"{raw.name} {tree['effectiveAt']}")}
            if (inner := facet(faceting, "fapResponse")) and inner.populated:
                self._spend(_FAP_COUNT)
                tree["fapResponse"] |= _fap(raw.channel) | {"nominalCalibration": tree["calibration"]}
        return tree

    def _versioned(self, version: Version) -> Tree:
        """GMS's versions hold their ends."""
        until = instant(version.end_s - 0.001) if version.end_s <= self._now_s else None
        return self.reference(version) | present(effectiveUntil=until)

    def _relative_position(self, raw: RawChannel) -> Tree:
        """GMS has only the east and north of CSS's site table, and gives 0 for the height."""
        east_km, north_km = self._directory.offset_km(raw)
        position = {"eastDisplacementKm": east_km, "northDisplacementKm": north_km}
        return {
            "channel": self.reference(raw),
            "relativePosition": position | {"verticalDisplacementKm": 0.0},
        }

    def _spend(self, objects: int) -> None:
        self._left -= objects
        if self._left < 0:
            raise TooLarge(
                f"A reply holds {_MOST_OBJECTS:,} objects at most. Ask for fewer, or populate less."
            )


def _single_type(channels: Sequence[RawChannel]) -> str:
    is_whole = len({each.channel.code[-1:] for each in channels}) >= 3
    return "SEISMIC_3_COMPONENT" if is_whole else "SEISMIC_1_COMPONENT"


def _fap(channel: Channel) -> Tree:
    """The response to displacement, up to the Nyquist frequency."""
    nyquist_hz = channel.sample_rate_hz / 2
    frequencies_hz = np.geomspace(min(_FAP_LOWEST_HZ, nyquist_hz / 100), nyquist_hz, _FAP_COUNT)
    curve = channel.response.counts_per_metre(frequencies_hz) / 1e9
    return {
        "frequencies": frequencies_hz.tolist(),
        "amplitudePhaseResponses": [
            {
                "amplitude": quantity(size, "COUNTS_PER_NANOMETER", 0.0),
                "phase": quantity(turn, "DEGREES", 0.0),
            }
            for size, turn in zip(np.abs(curve), np.angle(curve, deg=True), strict=True)
        ],
        "nominalSampleRateHz": float(channel.sample_rate_hz),
    }
