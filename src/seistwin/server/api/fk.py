"""FK spectra and beams."""

from fastapi import APIRouter, Response

from seistwin.live.service import Service
from seistwin.live.shapes.common import encoded
from seistwin.server.api.errors import problems
from seistwin.server.api.fk_defaults import completed
from seistwin.server.api.fk_shape import FkQuery, FkReply
from seistwin.server.api.replies import reply
from seistwin.server.api.threads import ANALYSES


def router(service: Service) -> APIRouter:
    api = APIRouter(tags=["waveforms"])

    def body(query: FkQuery) -> bytes:
        from seistwin.server.api.fk_analysis import analysed  # it brings ObsPy, which would slow the start

        request = completed(query, service.world, service.config.current.settings)
        return encoded(analysed(service.world, request, service.clock.now_s()))

    @api.post("/api/fk", response_model=FkReply, responses=problems(404, 413, 422))
    async def analyse_fk(request: FkQuery) -> Response:
        """The strongest plane wave across an array, from the delivered samples. It changes nothing."""
        return reply(await ANALYSES.run(body, request))

    return api
