"""`exosim device` with a part that fails. The first argument names the part."""

import sys

from exosim.cli import main
from exosim.emulator import Emulator, _Peer
from exosim.sim.physics import Physics
from hw.messages import Kind

fault = sys.argv.pop(1)
encoders, send, move = Physics.encoders, _Peer.send, Emulator._move
failed = False


def moving(self, duration):
    global failed
    failed = self._controller.elapsed > 0.6
    move(self, duration)


Emulator._move = moving
if fault == "encoders":
    Physics.encoders = lambda self: encoders(self) * (float("nan") if failed else 1)
if fault == "camera":
    _Peer.send = lambda self, kind, payload=b"": None if failed and kind == Kind.FRAME else send(self, kind, payload)
main()
