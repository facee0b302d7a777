"""The authenticated bus: msgpack envelopes under HMAC-SHA256, with one key per link."""

import hmac
import secrets
from collections import Counter
from typing import Any

import msgpack

from .nodes import node_name

MAX_MESSAGE_BYTES = 256 * 2**20
_TAG_BYTES = 32


class Refused(Exception):
    """The bus or the coordinator would not accept something from a node."""


def new_key() -> bytes:
    # Never from the seed, which is published with the result.
    return secrets.token_bytes(32)


class Endpoint:
    """One node's end of the bus. It can talk to exactly the nodes whose link keys it holds."""

    def __init__(self, run: str, node: int, keys: dict[int, bytes] | None = None) -> None:
        self.run = run
        self.node = node
        self._keys = dict(keys or {})
        self._sent: Counter[int] = Counter()
        self._received: Counter[int] = Counter()

    def connect(self, peer: int, key: bytes) -> None:
        self._keys[peer] = key
        self._sent[peer] = self._received[peer] = 0

    def seal(self, receiver: int, payload: Any) -> bytes:
        envelope = msgpack.packb((self.run, self.node, receiver, self._sent[receiver], msgpack.packb(payload)))
        _check_size(len(envelope) + _TAG_BYTES)
        tag = hmac.digest(self._key(receiver), envelope, "sha256")
        self._sent[receiver] += 1
        return tag + envelope

    def open(self, frame: bytes) -> tuple[int, Any]:
        """The sender and the payload. The payload is parsed only once the frame has proved genuine."""
        _check_size(len(frame))
        envelope = memoryview(frame)[_TAG_BYTES:]
        match _parse(envelope):
            case (str(run), int(sender), int(receiver), int(sequence), bytes(payload)):
                pass
            case _:
                raise Refused("malformed envelope")
        if receiver != self.node:
            raise Refused(f"misaddressed: meant for {node_name(receiver)}, not for {node_name(self.node)}")
        if not hmac.compare_digest(frame[:_TAG_BYTES], hmac.digest(self._key(sender), envelope, "sha256")):
            raise Refused(f"forged or altered: the tag is not that of {node_name(sender)}")
        if run != self.run:
            raise Refused("replayed from another run")
        expected = self._received[sender]
        if sequence != expected:
            kind = "replayed" if sequence < expected else "reordered"
            raise Refused(f"{kind}: message {sequence} from {node_name(sender)}, where {expected} was due")
        self._received[sender] += 1
        return sender, _parse(payload)

    def _key(self, peer: int) -> bytes:
        if peer not in self._keys:
            raise Refused(f"{node_name(self.node)} has no channel to {node_name(peer)}")
        return self._keys[peer]


def _check_size(size: int) -> None:
    if size > MAX_MESSAGE_BYTES:
        raise Refused(f"oversized: {size} bytes, where the limit is {MAX_MESSAGE_BYTES}")


def _parse(data: bytes | memoryview) -> Any:
    try:
        return msgpack.unpackb(data, use_list=False)
    except (ValueError, TypeError, msgpack.UnpackException):
        raise Refused("malformed msgpack") from None
