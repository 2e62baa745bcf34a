"""`exosim device` with a part that fails. The first argument names the part."""

import os
import sys
from dataclasses import replace

from exosim.cli import main
from exosim.emulator.answers import Answers
from exosim.emulator.machine import Machine
from exosim.sim.physics import Physics
from hw.controller import Controller
from hw.messages import Kind, Mode
from hw.server import _Peer

fault = sys.argv.pop(1)
encoders, send, move = Physics.encoders, _Peer.send, Machine._move
state, welcome = Answers.state, Answers.welcome
failed = False
stuck_at = None


def moving(self, *arguments):
    global failed
    failed = self.controller.elapsed > 0.6
    move(self, *arguments)


def with_a_stuck_clock(self, heard):
    global stuck_at
    now = state(self, heard)
    stuck_at = stuck_at or (failed and now.time)
    return replace(now, time=stuck_at or now.time)


def with_a_button(self, heard):
    """It is pressed once the file that BUTTON names exists."""
    return replace(state(self, heard), outcome="arrived" * os.path.exists(os.environ["BUTTON"]))


Machine._move = moving
if fault == "clock":
    Answers.state = with_a_stuck_clock
    Machine.tick, tick = (
        lambda self, dismiss: (self.watchdog.feed(*[self.simulation.physics.time] * 2), tick(self, dismiss)),
        Machine.tick,
    )
if fault == "button":
    Answers.state = with_a_button
if "control" in fault:  # it is held while the file that BUTTON names exists
    Controller.held = property(lambda self: os.path.exists(os.environ["BUTTON"]), lambda self, value: None)
if fault.startswith("real"):
    Answers.welcome = lambda self, nonce: replace(welcome(self, nonce), emulator=False)
if fault == "no keys":  # for the operator's requests
    Answers._requested = lambda self, seen: ()
if fault == "brakes":
    Controller.stop = lambda self: setattr(self, "mode", self.mode if self.step else Mode.DISARMED)
if fault == "curtain":
    from exosim.sim.camera import Camera

    frame = Camera.frame
    Camera.frame = lambda self: replace(
        image := frame(self), depth=image.depth * (not os.path.exists(os.environ["BUTTON"]))
    )
if fault == "encoders":
    Physics.encoders = lambda self: encoders(self) * (float("nan") if failed else 1)
if fault == "camera":
    _Peer.send = lambda self, kind, payload=b"": None if failed and kind == Kind.FRAME else send(self, kind, payload)
main()
