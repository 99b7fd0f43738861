"""A service's state, for Prometheus."""

import math

from prometheus_client import Gauge

from seistwin.live.service import Service

_NOW = Gauge("seistwin_clock_seconds", "The twin's time, in POSIX seconds")
_SPEED = Gauge("seistwin_clock_speed", "Of the twin's clock; 1 is real time")
_PAUSED = Gauge("seistwin_clock_paused", "1 while the clock is paused")
_LAG = Gauge("seistwin_pipeline_lag_seconds", "How far the pipeline is behind, in the twin's time")
_BULLETIN_LAG = Gauge("seistwin_bulletin_lag_seconds", "How far association is behind, in the twin's time")
_DETECTIONS = Gauge("seistwin_pipeline_detections", "Made since the server started")
_BACKLOG = Gauge("seistwin_keeper_waiting_picks", "Picks that wait to be stored")
_DATABASE = Gauge("seistwin_database_up", "1 while the database answers")
_STATIONS = Gauge("seistwin_stations", "Those that are open")
_INJECTIONS = Gauge("seistwin_injections", "Events and faults in the journal")


def observe(service: Service) -> None:
    clock, processed_s = service.clock.state(), service.pipeline.processed_s
    _NOW.set(clock.now_s)
    _SPEED.set(clock.speed)
    _PAUSED.set(clock.paused)
    _LAG.set(math.nan if processed_s is None else max(clock.now_s - processed_s, 0.0))
    _BULLETIN_LAG.set(clock.now_s - (service.pipeline.associated_s or math.nan))
    _DETECTIONS.set(service.pipeline.detection_count)
    _BACKLOG.set(service.keeper.waiting_picks)
    _DATABASE.set(service.keeper.is_up)
    _STATIONS.set(len(service.health.stations))
    _INJECTIONS.set(len(service.journal))


def forget() -> None:
    """For a process that no longer has a service."""
    for gauge in (_NOW, _SPEED, _PAUSED, _LAG, _BULLETIN_LAG, _DETECTIONS, _BACKLOG):
        gauge.set(0)
