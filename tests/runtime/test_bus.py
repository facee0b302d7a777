import hmac

import msgpack
import pytest
from blindleaf.runtime import bus
from blindleaf.runtime.bus import Endpoint, Refused, new_key
from blindleaf.runtime.topology import CLIENT
from hypothesis import given
from hypothesis import strategies as st


def network():
    keys = {0: new_key(), 1: new_key()}
    return Endpoint("run", CLIENT, keys), *(Endpoint("run", leaf, {CLIENT: keys[leaf]}) for leaf in keys), keys


def test_a_genuine_message_arrives_as_plain_msgpack_under_hmac_sha256():
    client, leaf, _, keys = network()
    frame = client.seal(0, ["gate", b"\x01"])
    assert frame[:32] == hmac.digest(keys[0], frame[32:], "sha256")
    assert msgpack.unpackb(frame[32:]) == ["run", CLIENT, 0, 0, ["gate", b"\x01"]]
    assert leaf.open(frame) == (CLIENT, ("gate", b"\x01"))


def test_a_frames_size_does_not_depend_on_what_went_before():
    client, leaf, _, _ = network()
    frames = [client.seal(0, "hello") for _ in range(300)]
    assert len(set(map(len, frames))) == 1
    assert {leaf.open(frame) for frame in frames} == {(CLIENT, "hello")}


def test_a_forged_message_is_refused():
    client, _, _, keys = network()
    impostor = Endpoint("run", 0, {CLIENT: keys[1]})  # leaf 1, with its own key, as leaf 0
    with pytest.raises(Refused, match="forged"):
        client.open(impostor.seal(CLIENT, "hello"))


def test_every_altered_byte_is_refused_and_leaves_the_channel_usable():
    client, leaf, _, _ = network()
    frame = client.seal(0, "hello")
    for place in range(len(frame)):
        with pytest.raises(Refused):
            leaf.open(frame[:place] + bytes([frame[place] ^ 1]) + frame[place + 1 :])
    assert leaf.open(frame) == (CLIENT, "hello")


def test_a_replayed_message_is_refused_within_a_run_and_across_runs():
    client, leaf, _, keys = network()
    frame = client.seal(0, "hello")
    leaf.open(frame)
    with pytest.raises(Refused, match="replayed"):
        leaf.open(frame)
    with pytest.raises(Refused, match="another run"):
        Endpoint("later", 0, {CLIENT: keys[0]}).open(frame)


def test_a_reordered_message_is_refused():
    client, leaf, _, _ = network()
    client.seal(0, "first")
    with pytest.raises(Refused, match="reordered"):
        leaf.open(client.seal(0, "second"))


def test_a_misaddressed_or_reflected_message_is_refused():
    client, _, other, _ = network()
    frame = client.seal(0, "hello")
    for wrong in (other, client):
        with pytest.raises(Refused, match="misaddressed"):
            wrong.open(frame)


def test_an_oversized_message_is_refused_at_both_ends(monkeypatch):
    client, leaf, _, _ = network()
    frame = client.seal(0, bytes(2000))
    monkeypatch.setattr(bus, "MAX_MESSAGE_BYTES", 1000)
    with pytest.raises(Refused, match="oversized"):
        leaf.open(frame)
    with pytest.raises(Refused, match="oversized"):
        client.seal(0, bytes(2000))


def test_a_leaf_cannot_message_another_leaf():
    _, leaf, other, keys = network()
    with pytest.raises(Refused, match="leaf-0 has no channel to leaf-1"):
        leaf.seal(1, "psst")
    with pytest.raises(Refused, match="leaf-1 has no channel to leaf-0"):
        other.open(Endpoint("run", 0, {1: keys[0]}).seal(1, "psst"))


@given(st.binary(max_size=80))
def test_noise_on_the_wire_is_refused(data):
    with pytest.raises(Refused):
        network()[1].open(bytes(32) + data)
