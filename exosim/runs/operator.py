"""The operator at the terminal: what they are shown of a step, and their answer."""

import os
import select
import sys
import threading
import time
from collections.abc import Callable

from planner.errors import FaultError
from planner.gait.steady import swing_path
from planner.protocol import Ask, Refusal, Setup
from planner.walk import StepRecord

ON_THE_SPOT = {
    Ask.LEFT: "a step of a turn to the left",
    Ask.RIGHT: "a step of a turn to the right",
    Ask.STAND: "standing up",
    Ask.SIT: "sitting down",
}
QUIET = 0.15  # seconds without a key before a question is put
FLOOD = 2.0  # seconds of input with no such pause, after which it is not a person who types


def show(record: StepRecord, setup: Setup) -> None:
    situation, decision = record.situation, record.decision
    scene = situation.scene
    seen = f"{scene.terrain.kind}, {len(scene.obstacles)} obstacle(s)" if scene else situation.blind
    spot = situation.request if situation.request and situation.request.on_the_spot else None
    seen = situation.blind or f"nothing within {spot.clear:.2f} m" if spot else seen
    if isinstance(decision, Refusal):
        print(f"sees {seen}; no step: {decision.reason}", file=sys.stderr)
    elif spot and not record.second_look:
        print(f"sees {seen}; {ON_THE_SPOT[spot.kind]}, in {decision.duration:.1f} s", file=sys.stderr)
    elif not record.second_look:
        ankle = swing_path(situation, decision, setup)[1]
        travel, lift = ankle[-1] - ankle[0], ankle.imag.max() - ankle[0].imag
        plan = f"{travel.real:z.2f} m forward and {travel.imag:+z.2f} m up, lifted {lift:.2f} m"
        print(f"sees {seen}; {decision.swing.name.lower()} foot {plan}, in {decision.duration:.1f} s", file=sys.stderr)


def at_terminal() -> bool:
    return os.isatty(0)


def ask(question: str, still_wanted: Callable[[], bool]) -> str | None:
    """The operator's answer in lower case; None if it is no longer wanted before it comes."""
    _discard_typed_ahead()
    print(question, end="", file=sys.stderr, flush=True)
    lines: list[str] = []
    reader = threading.Thread(target=lambda: lines.append(_unbuffered_line()), daemon=True)
    reader.start()
    while reader.is_alive():
        if not still_wanted():
            print(file=sys.stderr)
            return None
        reader.join(0.05)
    return "".join(lines).strip().lower()


def _discard_typed_ahead() -> None:
    """Keys pressed at a terminal before the question was put do not answer it, nor does a stream of them."""
    if not at_terminal() or sys.platform == "win32":
        return
    import termios

    deadline = time.monotonic() + FLOOD
    termios.tcflush(0, termios.TCIFLUSH)
    while select.select([0], [], [], QUIET)[0]:
        if time.monotonic() > deadline:
            raise FaultError("answers keep coming before the question: each step must be confirmed by a person")
        termios.tcflush(0, termios.TCIFLUSH)


def _unbuffered_line() -> str:
    line = b""
    while not line.endswith(b"\n") and (byte := os.read(0, 1)):
        line += byte
    return line.decode(errors="replace")
