"""Finds out in milliseconds whether a part of Ray is there. Ray itself would retry for minutes."""

import os
import socket

_HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
_SETTINGS_FRAME = b"\x04"  # the first that a server sends


def greet(host: str, port: int, seconds: float) -> str:
    """The IP address of the gRPC server that answers there; an OSError if none does."""
    with socket.create_connection((host, port), seconds) as link:
        peer = link.getpeername()[0]
        if os.environ.get("RAY_USE_TLS", "0").lower() not in ("1", "true"):
            link.sendall(_HTTP2_GREETING)
            if link.recv(9)[3:4] != _SETTINGS_FRAME:
                raise ConnectionError("another kind of server is there")
    return peer
