"""The authenticated bus: msgpack envelopes under HMAC-SHA256, with one key per link.

A frame is the tag, and then the array [run, sender, receiver, sequence number, payload]. The numbers have fixed widths,
so a frame's size does not depend on what went before, and its header can be checked without being parsed.
"""

import secrets
from hashlib import sha256
from hmac import compare_digest
from typing import Any

import msgpack

from .nodes import node_name

MAX_MESSAGE_BYTES = 256 * 2**20
_TAG_BYTES = 32
_BLOCK_BYTES = 64
_WORTH_A_VIEW = 4096  # shorter frames are quicker to copy
_INNER_PAD = bytes(byte ^ 0x36 for byte in range(256))
_OUTER_PAD = bytes(byte ^ 0x5C for byte in range(256))
_ARRAY_OF_5, _INT_32, _UINT_64 = b"\x95", b"\xd2", b"\xcf"

pack = msgpack.Packer().pack


class Refused(Exception):
    """The bus or the coordinator would not accept something from a node."""


def new_key() -> bytes:
    # Never from the seed, which is published with the result.
    return secrets.token_bytes(32)


class _Link:
    __slots__ = ("inner", "inward", "outer", "outward", "peer", "received", "sent")

    def __init__(self, opening: bytes, node: int, peer: int, key: bytes) -> None:
        self.peer = peer
        self.outward = opening + _number(node) + _number(peer) + _UINT_64  # each header, up to its sequence number
        self.inward = opening + _number(peer) + _number(node) + _UINT_64
        self.sent = self.received = 0
        # RFC 2104 with its two pads made once, which takes half the time of hmac.digest on a short frame.
        block = key.ljust(_BLOCK_BYTES, b"\0")
        self.inner = block.translate(_INNER_PAD)
        self.outer = block.translate(_OUTER_PAD)


class Endpoint:
    """One node's end of the bus. It can talk to exactly the nodes whose link keys it holds."""

    __slots__ = ("_by_header", "_header_end", "_links", "_opening", "node", "run")

    def __init__(self, run: str, node: int, keys: dict[int, bytes] | None = None) -> None:
        self.run = run
        self.node = node
        self._opening = _ARRAY_OF_5 + pack(run)
        self._header_end = _TAG_BYTES + len(self._opening + _number(0) + _number(0) + _UINT_64)
        self._links: dict[int, _Link] = {}
        self._by_header: dict[bytes, _Link] = {}
        for peer, key in (keys or {}).items():
            self.connect(peer, key)

    def connect(self, peer: int, key: bytes) -> None:
        link = self._links[peer] = _Link(self._opening, self.node, peer, key)
        self._by_header[link.inward] = link

    def seal(self, receiver: int, payload: Any) -> bytes:
        if (link := self._links.get(receiver)) is None:
            raise self._no_channel(receiver)
        header, body = link.outward + link.sent.to_bytes(8), pack(payload)
        if (size := _TAG_BYTES + len(header) + len(body)) > MAX_MESSAGE_BYTES:
            raise _oversized(size)
        link.sent += 1
        inner = sha256(link.inner + header)
        inner.update(body)
        return sha256(link.outer + inner.digest()).digest() + header + body

    def open(self, frame: bytes) -> tuple[int, Any]:
        """The sender and the payload. The payload is parsed only once the frame has proved genuine."""
        if len(frame) > MAX_MESSAGE_BYTES:
            raise _oversized(len(frame))
        end = self._header_end
        if (link := self._by_header.get(frame[_TAG_BYTES:end])) is None:
            raise self._why_unknown(frame)
        view = frame if len(frame) < _WORTH_A_VIEW else memoryview(frame)
        inner = sha256(link.inner)
        inner.update(view[_TAG_BYTES:])
        if not compare_digest(frame[:_TAG_BYTES], sha256(link.outer + inner.digest()).digest()):
            raise Refused(f"forged or altered: the tag is not that of {node_name(link.peer)}")
        sequence = int.from_bytes(frame[end : end + 8])
        if sequence != link.received:
            kind = "replayed" if sequence < link.received else "reordered"
            raise Refused(f"{kind}: message {sequence} from {node_name(link.peer)}, where {link.received} was due")
        link.received += 1
        try:
            return link.peer, msgpack.unpackb(view[end + 8 :], use_list=False)
        except _UNREADABLE:
            raise Refused("malformed msgpack") from None

    def _why_unknown(self, frame: bytes) -> Refused:
        """For a frame whose header is that of no link."""
        unpacker = msgpack.Unpacker(max_buffer_size=1024)
        unpacker.feed(frame[_TAG_BYTES : _TAG_BYTES + 1024])
        try:
            header = [unpacker.read_array_header(), *(unpacker.unpack() for _ in range(3))]
        except _UNREADABLE:
            return Refused("malformed msgpack")
        match header:
            case [5, str(), int(), int(receiver)] if receiver != self.node:
                return Refused(f"misaddressed: meant for {node_name(receiver)}, not for {node_name(self.node)}")
            case [5, str(), int(sender), int()] if sender not in self._links:
                return self._no_channel(sender)
            case [5, str(run), int(), int()] if run != self.run:
                return Refused("replayed from another run")
        return Refused("malformed envelope")

    def _no_channel(self, peer: int) -> Refused:
        return Refused(f"{node_name(self.node)} has no channel to {node_name(peer)}")


_UNREADABLE = (ValueError, TypeError, msgpack.UnpackException)


def _number(node: int) -> bytes:
    return _INT_32 + node.to_bytes(4, signed=True)


def _oversized(size: int) -> Refused:
    return Refused(f"oversized: {size} bytes, where the limit is {MAX_MESSAGE_BYTES}")
