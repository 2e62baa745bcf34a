import hmac
import struct
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hw.messages import State, Welcome, unpack_frame
from hw.wire import Channel, ProtocolError, shared_key
from planner.errors import InputError

KEY = b"sixteen letters!"
messages = st.lists(st.tuples(st.integers(1, 12), st.binary(max_size=80)), min_size=1, max_size=6)


def packed(sent, key=KEY):
    host = Channel(key, is_host=True)
    return [host.pack(*message) for message in sent]


def received(*chunks, device=None):
    """What gets through, and the error that ended it."""
    device, found = device or Channel(KEY, is_host=False), []
    try:
        for chunk in chunks:
            for message in device.unpack(chunk):
                found.append(message)
    except ProtocolError as error:
        return found, str(error)
    return found, ""


def header(version=1, length=0):
    fields = b"EX" + bytes([version, 3]) + struct.pack("<II", 1, length)
    return fields + struct.pack("<I", zlib.crc32(fields))


def test_a_message_is_laid_out_as_the_specification_says():
    frame = header(length=2) + b"hi" + struct.pack("<I", zlib.crc32(b"hi"))
    assert packed([(3, b"hi")]) == [frame + hmac.digest(KEY, b"H" + frame, "sha256")[:16]]


@given(messages, st.integers(1, 50))
def test_however_the_stream_is_split_the_same_messages_come_out(sent, size):
    stream = b"".join(packed(sent))
    assert received(*(stream[at : at + size] for at in range(0, len(stream), size))) == (sent, "")


@given(messages, st.data())
def test_any_flipped_bit_is_caught_and_nothing_after_it_gets_through(sent, data):
    frames = packed(sent)
    index = data.draw(st.integers(0, len(sent) - 1))
    bit, damaged = data.draw(st.integers(0, 8 * len(frames[index]) - 1)), bytearray(frames[index])
    damaged[bit // 8] ^= 1 << bit % 8
    found, error = received(*frames[:index], bytes(damaged), *frames[index + 1 :])
    assert found == sent[:index]
    assert error


@given(messages.filter(lambda sent: len(sent) > 1))
def test_repeats_and_reorderings_are_caught(sent):
    first, second, *_ = packed(sent)
    assert received(first, first) == (sent[:1], "a repeated message: number 1 came after 1")
    assert received(second, first) == ([], "a lost or reordered message: number 2 came after 0")


@given(st.binary(min_size=16, max_size=200))
def test_noise_is_never_a_message(noise):
    assert received(noise) == ([], "a corrupt message: its header fails the checksum")


@given(st.sampled_from([(State.unpack, 51), (Welcome.unpack, 65), (unpack_frame, 52)]), st.data())
def test_a_payload_decodes_or_is_a_protocol_error(decoder, data):
    unpack, size = decoder
    payload = data.draw(st.binary(min_size=size - 1, max_size=size + 1))
    try:
        unpack(payload)
    except ProtocolError:
        return
    assert len(payload) == size


def test_size_and_version_are_judged_from_the_header_alone():
    assert "oversized" in received(header(length=65_537))[1]
    assert "version 3" in received(header(version=3))[1]


def test_a_message_under_another_key_or_from_another_connection_fails_authentication():
    assert "authentication" in received(*packed([(5, b"")], b"another long key"))[1]
    later = Channel(KEY, is_host=False)
    later.nonces = bytes(32)
    assert "authentication" in received(*packed([(5, b"")]), device=later)[1]


def test_only_loopback_may_go_without_a_key(monkeypatch):
    monkeypatch.delenv("EXOSIM_KEY", raising=False)
    assert shared_key("127.0.0.1") == shared_key("localhost") == shared_key("::1") == b""
    with pytest.raises(InputError, match="EXOSIM_KEY"):
        shared_key("device.invalid")  # only the name is judged: nothing is looked up or connected to
    monkeypatch.setenv("EXOSIM_KEY", KEY.decode())
    assert shared_key("device.invalid") == KEY
