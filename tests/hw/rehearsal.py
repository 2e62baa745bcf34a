"""The emulator and a host as two processes on loopback, with a relay between them that can misbehave."""

import contextlib
import queue
import select
import socket
import threading
import time

from hw.messages import Kind, State
from hw.wire import HEADER, ProtocolError
from tests.support import started

OVERHEAD = 36  # header, two checksums and the tag


@contextlib.contextmanager
def emulator(scenario, out, *flags, fault=None, **options):
    """The process, and its address."""
    module, first = ("tests.hw.broken_device", [fault]) if fault else ("exosim", [])
    with started(*first, "device", scenario, "--port", 0, "--out", out, *flags, module=module, **options) as process:
        line = process.stdout.readline()
        assert line.startswith("listening on 127.0.0.1:"), process.stderr.read()
        yield process, line.split()[-1]


def host_arguments(scenario, address, out, *flags):
    return "run", scenario, "--backend", "hardware", "--device", address, "--camera", "emulator", "--out", out, *flags


class Relay:
    """Passes whole messages on. From `after` seconds into a step, `tamper(frame, to_host)` says what goes instead.

    `due(sent, last)` says when a message that the host then sends reaches the device, given when the last one did.
    """

    def __init__(self, address, tamper=lambda frame, to_host: [frame], after=0.6, due=None):
        self._due, self._held = due, queue.Queue()
        self.frames = []  # all that the host sent
        self.states = []  # and each of the device's, with the time at which it passed
        self._device, self._tamper, self._after = ("127.0.0.1", int(address.split(":")[1])), tamper, after
        self._server = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._server.getsockname()[1]}"
        self.since = None
        threading.Thread(target=self._serve, daemon=True).start()

    @property
    def kinds(self):
        return [frame[3] for frame in self.frames]

    def _deliver(self, device):
        last = 0.0
        with contextlib.suppress(OSError):
            while held := self._held.get():
                last = self._due(held[0], last)
                time.sleep(max(last - time.monotonic(), 0))
                device.sendall(held[1])

    def _serve(self):
        with self._server, self._server.accept()[0] as host, socket.create_connection(self._device) as device:
            buffers = {host: b"", device: b""}
            for end in buffers:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=self._deliver, args=(device,), daemon=True).start()
            with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
                stack.callback(self._held.put, None)
                while True:
                    for source in select.select(list(buffers), [], [])[0]:
                        if not (data := source.recv(1 << 20)):
                            return
                        target = host if source is device else device
                        buffers[source] = self._pass(buffers[source] + data, target, target is host)

    def _pass(self, buffer, target, to_host):
        while len(buffer) >= OVERHEAD and len(buffer) >= (size := OVERHEAD + HEADER.unpack_from(buffer)[4]):
            frame, buffer = buffer[:size], buffer[size:]
            self.frames += [frame] * (not to_host)
            with contextlib.suppress(ProtocolError):
                self.states += (
                    [(time.monotonic(), State.unpack(frame[16:-20], frame[2]))] if frame[3] == Kind.STATE else []
                )
            if self.since is None and (self.states[-1][1].elapsed if self.states else 0.0) >= self._after:
                self.since = time.monotonic()
            for piece in [frame] if self.since is None else self._tamper(frame, to_host):
                if self._due and self.since and not to_host:
                    self._held.put((time.monotonic(), piece))
                else:
                    target.sendall(piece)
        return buffer
