"""The access rules and the limit on bodies, round the whole application."""

import asyncio
import base64
from contextlib import suppress

from prometheus_client import Counter
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from seistwin.server.access import Access, Role, is_loopback
from seistwin.server.api.errors import refusal
from seistwin.server.gms import SERVICE_PREFIXES
from seistwin.server.guard.digest import REALM, Digest
from seistwin.server.guard.sites import is_own_origin, site_of

LARGEST_BODY_BYTES = 1_000_000
TOKEN_PROTOCOL = "seistwin.token."  # then the token in base64url; a browser can set no header on a WebSocket
_BODY_WAIT_S = 30.0
_OPEN_PATHS, _OPEN_PREFIX = ("/", "/healthz", "/readyz", "/api/access"), "/static/"
_FDSN, _READING_POSTS = "/fdsnws/", ("/api/fk", "/api/config/resolve")

_REFUSALS = Counter("seistwin_http_refusals", "Requests that the guard turned away", ["status"])


class _Refused(Exception):
    def __init__(self, status: int, reason: str, *challenges: str) -> None:
        self.status, self.reason, self.challenges = status, reason, challenges

    def response(self, path: str) -> Response:
        """FDSN's clients expect plain text."""
        text = f"Error {self.status}: {self.reason}\n"
        response = (
            PlainTextResponse(text, self.status)
            if path.startswith(_FDSN)
            else refusal(self.status, self.reason)
        )
        for challenge in self.challenges:
            response.headers.append("WWW-Authenticate", challenge)
        return response


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access, self._digest = app, access, Digest(access)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        has_body = scope["type"] == "http" and ("content-length" in headers or "transfer-encoding" in headers)
        try:
            self._check_site(headers)
            scope["auth"] = self._checked_role(scope, headers) if self._access.needs_token else "write"
            if has_body:
                receive = await _buffered(headers, receive)
        except _Refused as refused:
            _REFUSALS.labels(refused.status).inc()
            if has_body and refused.status == 401:
                # Digest sends the body before it is challenged, and would see a reset instead of the reply.
                with suppress(_Refused):
                    await _buffered(headers, receive)
            return await refused.response(scope["path"])(scope, receive, send)
        return await self._app(scope, receive, send)

    def _check_site(self, headers: Headers) -> None:
        hosts = headers.getlist("host")
        host = site_of(hosts[0]) if len(hosts) == 1 else None
        is_private = not (self._access.needs_token or self._access.no_auth)
        if is_private and hosts and not (host and is_loopback(host.name)):
            raise _Refused(
                403, "The Host is not this machine. Use 127.0.0.1 or localhost, or set SEISTWIN_TOKEN."
            )
        if hosts and not host:
            raise _Refused(400, "The Host is no name or address.")
        if not all(is_own_origin(each, host) for each in headers.getlist("origin")):
            raise _Refused(403, "A page of another site may not use this server.")

    def _checked_role(self, scope: Scope, headers: Headers) -> Role | None:
        path, method = scope["path"], scope.get("method", "GET")
        is_fdsn, is_get = path.startswith(_FDSN), method in ("GET", "HEAD")
        scheme, _, credentials = headers.get("authorization", "").partition(" ")
        scheme = scheme.lower()
        role = self._access.role_of(self._offered(scope, scheme, credentials.strip()))
        if is_get and scope["type"] == "http" and (path in _OPEN_PATHS or path.startswith(_OPEN_PREFIX)):
            return role
        if role is None:
            # Python's Digest reads only the first challenge. Basic makes a browser ask for the token.
            challenges = [self._digest.challenge()] if is_fdsn else []
            challenges += [f'Bearer realm="{REALM}"', *([f'Basic realm="{REALM}"'] * (scheme != "bearer"))]
            raise _Refused(
                401, "Give the token, as `Authorization: Bearer TOKEN` or as a password.", *challenges
            )
        is_gms = path.startswith(SERVICE_PREFIXES)
        if role == "read" and not (is_get or is_fdsn or is_gms or path in _READING_POSTS):
            raise _Refused(403, "This token may only read.")
        return role

    def _offered(self, scope: Scope, scheme: str, credentials: str) -> str | None:
        for protocol in scope.get("subprotocols", ()):
            if protocol.startswith(TOKEN_PROTOCOL):
                return _decoded(protocol.removeprefix(TOKEN_PROTOCOL))
        if scheme == "digest" and scope["type"] == "http" and scope["path"].startswith(_FDSN):
            target = (scope["raw_path"] + b"?" + scope["query_string"]).decode("latin-1").removesuffix("?")
            return self._digest.token_behind(credentials, scope["method"], target)
        if scheme == "basic":
            return _decoded(credentials).partition(":")[2]
        return credentials if scheme == "bearer" else None


def _decoded(text: str) -> str:
    """Either alphabet of base64, padded or not."""
    try:
        return base64.urlsafe_b64decode(text + "==").decode("latin-1")
    except ValueError:
        return ""


async def _buffered(headers: Headers, receive: Receive) -> Receive:
    """The body is taken in whole first, so that no route has begun when it turns out too large."""
    too_large = _Refused(413, f"The body is over {LARGEST_BODY_BYTES:,} bytes. Send less at a time.")
    if int(headers.get("content-length", 0)) > LARGEST_BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_WAIT_S):
            while (part := await receive())["type"] == "http.request":
                body += part.get("body", b"")
                if len(body) > LARGEST_BODY_BYTES:
                    raise too_large
                if not part.get("more_body"):
                    break
            else:
                raise _Refused(400, "The body broke off.")
    except TimeoutError:
        raise _Refused(408, f"The body took over {_BODY_WAIT_S:g} s to come.") from None
    waiting: list[Message] = [{"type": "http.request", "body": bytes(body)}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    return replay
