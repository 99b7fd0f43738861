"""Times and durations as people write them. Inside seistwin every time is UTC."""

import math
import re
from datetime import UTC, date, datetime, timedelta
from numbers import Real
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, PlainSerializer

from seistwin.core.errors import InputError

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_REMEDY = "write it like 2024-03-14T00:00:10Z"
_LONGEST_TEXT = 80
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_DATES = (
    r"(?P<year>\d{4})[-/. ](?P<month>\d{1,2})[-/. ](?P<day>\d{1,2})",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<year>\d{4})[-/.,]?(?P<day_of_year>\d{3})",
    r"(?P<first>\d{1,2})[-/.] ?(?P<second>\d{1,2})[-/.] ?(?P<year>\d{4}|\d\d)",
    _DAY + r"\.?[-/ ]?(?P<name>[a-z]{3,9})\.?,?[-/ ]?(?P<year>\d{4}|\d\d)",
    r"(?P<name>[a-z]{3,9})\.?[-/ ]" + _DAY + r",?[-/ ](?P<year>\d{4}|\d\d)",
    r"(?P<year>\d{4})[-/ ](?P<name>[a-z]{3,9})\.?[-/ ]" + _DAY,
)
_CLOCK = (
    r"(?:(?:t|_|-|,? at |, ?| )(?P<clock>\d{1,2}(?::\d{1,2}){1,2}|(?:\d\d){1,3})(?:[.,](?P<fraction>\d+))?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?))?"
)
_ZONE = (
    r" ?(?:z|\(?(?:utc?|gmt)\)?)?"
    r"(?(clock) ?(?:(?P<sign>[-+])(?P<zone_h>\d\d?):?(?P<zone_m>[0-5]\d)?z?)?)"
)
_SPELLINGS = [re.compile(_WEEKDAY + spelling + _CLOCK + _ZONE, re.ASCII) for spelling in _DATES]

_UNIT_SPELLINGS = {
    0.001: "ms millisecond milliseconds",
    1.0: "s sec secs second seconds",
    60.0: "m min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    86400.0: "d day days",
    604800.0: "w week weeks",
}
_UNITS_S = {name: seconds for seconds, names in _UNIT_SPELLINGS.items() for name in names.split()}
_AMOUNT = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?"
_DURATION_PART = re.compile(rf"({_AMOUNT}) ?([a-z]+),? ?")


class Span(NamedTuple):
    """POSIX seconds."""

    start_s: float
    end_s: float

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    def delayed(self, delay_s: float) -> "Span":
        return Span(self.start_s + delay_s, self.end_s + delay_s)

    def holds(self, other: "Span") -> bool:
        return self.start_s <= other.start_s and other.end_s <= self.end_s


def parse_time(value: object, *, day_first: bool | None = None) -> datetime:
    """An aware UTC time from text, a date or time object, or POSIX seconds. No zone means UTC.

    A date such as 01/02/2024 is refused unless `day_first` says which way to read it.

    >>> parse_time("14 Mar 2024 01:00:10.5 +01:00").isoformat()
    '2024-03-14T00:00:10.500000+00:00'
    """
    value = getattr(value, "datetime", value)  # ObsPy's UTCDateTime
    try:
        if isinstance(value, datetime):
            return value.replace(tzinfo=UTC) if value.tzinfo is None else value.astimezone(UTC)
        if isinstance(value, date):
            return datetime(value.year, value.month, value.day, tzinfo=UTC)
        if isinstance(value, Real) and not isinstance(value, bool):
            return EPOCH + timedelta(seconds=float(value))
        return _time_from_text(_tidied(value), day_first)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{_shown(value)} cannot be read as a time: {error}; {_REMEDY}") from None


def shows_day_first(text: str) -> bool | None:
    """True for 14/03/2024, False for 03/14/2024, None for a date that does not settle the order."""
    if found := re.match(r"\s*(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?\d{4}", text):
        first, second = map(int, found.groups())
        if (first > 12) != (second > 12):
            return first > 12
    return None


def format_time(posix_s: float | datetime) -> str:
    """ISO 8601 in UTC, to the microsecond.

    >>> format_time(-0.25)
    '1969-12-31T23:59:59.750000Z'
    """
    moment = posix_s.astimezone(UTC) if isinstance(posix_s, datetime) else EPOCH + timedelta(seconds=posix_s)
    return moment.isoformat(timespec="microseconds").removesuffix("+00:00") + "Z"


def parse_duration(value: object) -> float:
    """Seconds from a number, a `timedelta`, or text such as 90m, 1h30m, 120 s, 01:30:00 or PT1H30M.

    >>> parse_duration("1h30m"), parse_duration("1,5 hours")
    (5400.0, 5400.0)
    """
    try:
        if isinstance(value, timedelta):
            seconds = value.total_seconds()
        elif isinstance(value, Real) and not isinstance(value, bool):
            seconds = float(value)
        else:
            seconds = _duration_from_text(_tidied(value))
        if not 0 <= seconds < math.inf:
            raise ValueError("it must be finite and not negative")
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{_shown(value)} cannot be read as a duration: {error}; write it like 1h, 90m, 1h30m or 120s"
        ) from None
    return seconds


def _shown(value: object) -> str:
    return repr(str(value)[:_LONGEST_TEXT])


def _tidied(value: object) -> str:
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
        raise ValueError("it is not a short text")
    return " ".join(value.lower().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").split())


def _time_from_text(text: str, day_first: bool | None) -> datetime:
    if re.fullmatch(r"\d{9,10}([.,]\d+)?", text):
        if re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d", text):
            raise ValueError("it is ambiguous, either POSIX seconds or a date and an hour")
        return EPOCH + timedelta(seconds=float(text.replace(",", ".")))
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        raise ValueError("it looks like a spreadsheet's day number, whose first day is not known")
    text = re.sub(r"^(\d{8})(?=\d{4})", r"\1t", text)
    for spelling in _SPELLINGS:
        if found := spelling.fullmatch(text):
            parts = found.groupdict()
            return _midnight(parts, day_first) + _time_of_day(parts) - _zone_offset(parts)
    if zone := re.search(r"\d:\d\d.* ([a-z]{3,4})$", text):
        raise ValueError(f"the zone name {zone[1].upper()} is ambiguous, so give UTC or an offset")
    raise ValueError("the spelling is not known")


def _midnight(parts: dict[str, str], day_first: bool | None) -> datetime:
    if len(parts["year"]) < 4:
        raise ValueError("a year of two digits is ambiguous")
    year = int(parts["year"])
    if "day_of_year" in parts:
        midnight = datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=int(parts["day_of_year"]) - 1)
        if midnight.year != year:
            raise ValueError(f"{year} has no day {parts['day_of_year']}")
        return midnight
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        if max(first, second) > 12:
            day_first = first > 12
        elif day_first is None and first != second:
            raise ValueError("it is ambiguous, as either the day or the month may come first")
        day, month = (first, second) if day_first else (second, first)
        return datetime(year, month, day, tzinfo=UTC)
    if "name" in parts and parts["name"] not in _MONTHS:
        raise ValueError(f"{parts['name']!r} is not the English name of a month")
    month = _MONTHS[parts["name"]] if "name" in parts else int(parts["month"])
    return datetime(year, month, int(parts["day"]), tzinfo=UTC)


def _time_of_day(parts: dict[str, str]) -> timedelta:
    clock = parts["clock"] or "00"
    fields = [int(field) for field in (clock.split(":") if ":" in clock else re.findall("..", clock))]
    if parts["fraction"] and len(fields) < 3:
        raise ValueError("only the seconds may have a fraction")
    hours, minutes, seconds = [*fields, 0, 0][:3]
    if parts["half"]:
        if not 1 <= hours <= 12:
            raise ValueError("with AM or PM the hour runs from 1 to 12")
        hours = hours % 12 + (12 if parts["half"] == "p" else 0)
    fraction_s = float("0." + (parts["fraction"] or "0"))
    # Second 60 is a leap second or a bulletin's rounding; POSIX time carries it into the next minute.
    if minutes > 59 or seconds > 60 or (hours, minutes, seconds + fraction_s) > (24, 0, 0):
        raise ValueError("there is no such time of day")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds + fraction_s)


def _zone_offset(parts: dict[str, str]) -> timedelta:
    offset = timedelta(hours=int(parts["zone_h"] or 0), minutes=int(parts["zone_m"] or 0))
    if offset > timedelta(hours=14):
        raise ValueError("no time zone is that far from UTC")
    return -offset if parts["sign"] == "-" else offset


def _duration_from_text(text: str) -> float:
    if text.startswith("-"):
        raise ValueError("it is negative")
    text = text.removeprefix("+")
    if re.fullmatch(_AMOUNT, text):
        return _amount(text)
    if clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    if re.fullmatch(r"\d+:\d\d", text):
        raise ValueError("it is ambiguous, either hours and minutes or minutes and seconds")
    if iso := re.fullmatch(r"p([\d.,wd]*)(?:t(.+))?", text):
        text = iso[1] + (iso[2] or "")
    parts = _DURATION_PART.findall(text)
    if not parts or _DURATION_PART.sub("", text) or any(unit not in _UNITS_S for _, unit in parts):
        raise ValueError("the units are ms, s, m, h, d and w")
    return sum(_amount(amount) * _UNITS_S[unit] for amount, unit in parts)


def _amount(text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError("it is ambiguous, as the comma may mark decimals or thousands")
    return float(text.replace(",", "."))


def _shortest_iso(moment: datetime) -> str:
    return format_time(moment).removesuffix("Z").rstrip("0").removesuffix(".") + "Z"


UtcTime = Annotated[
    datetime,
    BeforeValidator(lambda value: parse_time(value)),
    PlainSerializer(_shortest_iso, return_type=str, when_used="json"),
]
Duration = Annotated[float, BeforeValidator(parse_duration)]
