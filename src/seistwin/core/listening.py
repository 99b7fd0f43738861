"""A listening socket, or why there can be none."""

import socket

from seistwin.core.errors import InputError

_STALLED_MS = 120_000  # then a client that has stopped reading is dropped


def listener(host: str, port: int, flag: str) -> socket.socket:
    try:
        family = (
            socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0] if ":" in host else socket.AF_INET
        )
        listening = socket.create_server((host, port), family=family, backlog=1024)
        # Connections inherit it; without it a small reply waits 40 ms for an acknowledgement.
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _STALLED_MS)
        return listening
    except (OSError, OverflowError, UnicodeError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).partition(" (while")[0]
        raise InputError(
            f"Cannot listen on {host}, port {port}: {cause}. Give another {flag} or --host."
        ) from error
