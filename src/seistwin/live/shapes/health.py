"""A station's state of health as JSON."""

from pydantic import BaseModel, Field

from seistwin.core.times import format_time
from seistwin.live import health
from seistwin.live.health import Status
from seistwin.live.shapes.common import Measured, Time


class _Monitors(BaseModel):
    status: Status
    missing_share: float = Field(description="Of the window, from 0 to 1")
    lag_s: Measured = Field(None, description="The longest delay in the window; left out if nothing came")
    timeliness_s: float = Field(description="The age of the newest sample")
    flags: dict[str, float] = Field(description="The share of the window in which each flag is set")


class ChannelHealth(_Monitors):
    channel_id: str


class StationHealth(_Monitors):
    """Each monitor is that of the worst channel."""

    station_id: str
    time: Time
    channels: list[ChannelHealth]


def station_health(report: health.StationHealth) -> StationHealth:
    channels = report.channels
    flags = sorted((share, name) for each in channels for name, share in each.flags.items())
    return StationHealth(
        station_id=report.station_id,
        time=format_time(report.time_s),
        status=report.status,
        missing_share=max((each.missing_share for each in channels), default=0.0),
        lag_s=max((each.lag_s for each in channels if each.lag_s is not None), default=None),
        timeliness_s=max((each.timeliness_s for each in channels), default=0.0),
        flags={name: share for share, name in flags},
        channels=[ChannelHealth(**each._asdict()) for each in channels],
    )
