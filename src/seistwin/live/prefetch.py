"""A second core for a very large feed: another process renders what readers will soon need."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import closing

from seistwin.core.errors import notices
from seistwin.live.buffers import Order
from seistwin.live.model import Injection
from seistwin.live.pieces import Piece, Steps
from seistwin.live.resident import House, Resident, ResidentFailed, ResidentLost
from seistwin.live.watched import VERY_MANY
from seistwin.live.world import World
from seistwin.runs.workers import usable_workers
from seistwin.twin import Twin

_log = logging.getLogger("seistwin.live")

_WORTH_IT_FROM = 2000  # sensors that are followed
_POLL_S, _RETRY_S = 0.5, 10.0


class Rendering:
    def __init__(self, twin: Twin) -> None:
        self._world = World(twin)

    def step(self, news: Sequence[Injection], orders: Sequence[Order]) -> list[tuple[Order, list[Piece]]]:
        """Loose pieces are left to the server, as they name its own channel objects."""
        self._world.inject(news)
        chunks = ((each, self._world.rendered(each)) for each in orders)
        return [(order, pieces) for order, pieces in chunks if all(isinstance(e, Steps) for e in pieces)]


async def render_ahead(twin: Twin, world: World, house: House | None) -> None:
    """Readers render whatever is not ready in time, so nothing rests on it."""
    if len(world.station_ids) <= VERY_MANY or usable_workers() < 2:
        return
    while True:
        while world.followed_count < _WORTH_IT_FROM:
            await asyncio.sleep(_POLL_S)
        try:
            with closing(Resident(f"{__name__}:Rendering", house or House(2))) as rendering:
                await rendering(twin)
                await _pass_orders(world, rendering)
        except ResidentLost as error:
            notices.warning("%s It starts again.", error)
            if isinstance(error, ResidentFailed):
                house = None  # if it fails again, it is not to take the pipeline with it
        except Exception:
            _log.exception("Rendering ahead failed, and starts again")
        await asyncio.sleep(_RETRY_S)


async def _pass_orders(world: World, rendering: Resident) -> None:
    told = 0
    while True:
        orders, injections = await asyncio.to_thread(world.orders)
        if orders:
            chunks, told = await rendering(injections[told:], orders), len(injections)
            await asyncio.to_thread(world.fill, chunks, told)
        else:
            await asyncio.sleep(_POLL_S)
