"""The page at `/` and its files, which are built from `web/`."""

from pathlib import Path

from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

_FOLDER = Path(__file__).parent / "static"
# Tools that drive a browser evaluate text, and so need `unsafe-eval`. A script in the markup never runs.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-eval'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
_NOT_BUILT = "The dashboard has not been built. Run `make web` in the source tree.\n"


class _Files(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        is_named_by_content = path.startswith("assets")
        response.headers["Cache-Control"] = (
            "max-age=31536000, immutable" if is_named_by_content else "no-cache"
        )
        response.headers["Content-Security-Policy"] = _POLICY
        return response

    async def check_config(self) -> None:
        """A missing folder is a missing file, and no failure of the server."""


def _page(_: Request) -> Response:
    if not (page := _FOLDER / "index.html").is_file():
        return PlainTextResponse(_NOT_BUILT, 503)
    return FileResponse(page, headers={"Cache-Control": "no-cache", "Content-Security-Policy": _POLICY})


def dashboard_routes() -> list[BaseRoute]:
    files = GZipMiddleware(_Files(directory=_FOLDER, check_dir=False), compresslevel=6)
    return [Route("/", _page, include_in_schema=False), Mount("/static", files)]
