"""A bulletin made from true arrivals, and a way to place orders with the store worker that ships."""

import re
from contextlib import closing
from pathlib import Path

import seistwin.server
from seistwin.earth.geodesy import arc_between
from seistwin.live.model import Findings, LiveEvent
from seistwin.live.store import Store
from seistwin.live.store.opening import FILE_NAME
from seistwin.pipeline.model import Association, BulletinEvent, Origin

STATIC = Path(seistwin.server.__file__).parent / "static"

# `ask` speaks to the worker as the page does.
_OPEN_STORE = """url => {
  window.store?.terminate();
  window.store = new Worker(url, {type: "module"});
  const waiting = [];
  store.onmessage = ({data}) => waiting[data.ticket](data);
  window.ask = request => new Promise((resolve, reject) => {
    const settle = ({value, failure}) => failure ? reject(new Error(failure.message)) : resolve(value);
    store.postMessage({...request, ticket: waiting.push(settle) - 1});
  });
}"""
_ORDER = """async order => {
  const receipt = await ask({type: "order", order, rank: 0, token: null});
  return {...receipt, values: (await ask({type: "redeem", claim: receipt.claim})).join()};
}"""


def open_store(page):
    """The worker is the one that the newest build of the view names."""
    view = max(STATIC.glob("assets/FkView-*.js"), key=lambda each: each.stat().st_mtime)
    page.evaluate(_OPEN_STORE, re.search(r"/static/assets/store\.worker-[\w-]+\.js", view.read_text())[0])


def ordered(page, order):
    done = page.evaluate(_ORDER, order)
    return done | {"values": [float(each) for each in done["values"].split(",") if each]}


def located(id, time_s, place, picks, places):
    """An event at (latitude, longitude, depth), with picks at the `places` of their stations."""
    arcs = [arc_between(*place[:2], *places[each.station_id]) for each in picks]
    associations = tuple(
        Association(pick, pick.phase, float(arc.distance_deg), float(arc.azimuth_deg), 0.0, 1.0)
        for pick, arc in zip(picks, arcs, strict=True)
    )
    return LiveEvent(BulletinEvent(id, Origin(time_s, *place, associations=associations)), 1, True)


def store_events(server, events):
    picks = tuple(one.pick for each in events for one in each.event.origin.associations)
    with closing(Store(f"sqlite:///{server.folder / 'data' / FILE_NAME}")) as store:
        store.save(Findings(picks=picks, events=tuple(events)))
