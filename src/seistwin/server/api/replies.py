"""How a reply is written."""

from collections.abc import Iterable, Mapping
from typing import Any

from fastapi import Response


def array_of(items: Iterable[bytes]) -> bytes:
    return b"[%b]" % b",".join(items)


def reply(body: bytes, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """Routes encode their own replies, as FastAPI would do it on the event loop."""
    return Response(body, status, headers, "application/json")


def inlined(node: Any, definitions: Mapping[str, Any]) -> Any:
    """A JSON schema without references, which would not resolve inside the OpenAPI document."""
    if isinstance(node, list):
        return [inlined(each, definitions) for each in node]
    if not isinstance(node, dict):
        return node
    target = definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
    dropped = ("$ref", "$defs", "discriminator")
    return {key: inlined(value, definitions) for key, value in (target | node).items() if key not in dropped}
