"""The same walk on a device: connecting, asking the operator, and recording."""

import math
import os
import sys
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from exosim.runs.folder import RunWriter, require_vacant
from exosim.runs.runner import Halt, walk_into
from exosim.runs.trace import COLUMNS
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.schema import Expect, Scenario
from hw.backend import HardwareBackend
from hw.cameras import Camera, EmulatorCamera, is_recording, open_realsense
from hw.codec import Codec, load_codec
from hw.link import Link, parse_address
from hw.wire import shared_key
from planner.body import Limits
from planner.errors import FaultError, InputError
from planner.gait.steady import swing_path
from planner.protocol import Refusal, Setup, Step
from planner.walk import StepRecord


class _Session(HardwareBackend):
    """The backend with a trace, and an operator at the terminal."""

    def __init__(self, link: Link, camera: Camera, codec: Codec, limits: Limits, arm: bool, yes: bool) -> None:
        super().__init__(link, camera, codec, limits, self._ask)
        self._arm, self._yes = arm, yes
        self._closed_up = False

    @property
    def rows(self) -> list[list[float]]:
        taken = self.samples[:]
        del self.samples[: len(taken)]
        rows = [[time, *[math.nan] * 4, *angles, *targets] for time, angles, targets in taken]
        return [row + [math.nan] * (len(COLUMNS) - len(row)) for row in rows]

    @property
    def verdict(self) -> tuple[str, str] | None:
        return super().verdict or (("arrived", "as the operator says") if self._closed_up else None)

    def show(self, record: StepRecord, setup: Setup) -> None:
        situation, decision = record.situation, record.decision
        seen = (
            f"{situation.scene.terrain.kind}, {len(situation.scene.obstacles)} obstacle(s)"
            if situation.scene
            else situation.blind
        )
        if isinstance(decision, Refusal):
            print(f"sees {seen}; no step: {decision.reason}", file=sys.stderr)
            return
        ankle = swing_path(situation, decision, setup)[1]
        travel, lift = ankle[-1] - ankle[0], ankle.imag.max() - ankle[0].imag
        plan = (
            f"{travel.real:.2f} m forward and {travel.imag:+.2f} m "
            f"up, lifted {lift:.2f} m, in {decision.duration:.1f} s"
        )
        print(f"sees {seen}; {decision.swing.name.lower()} foot {plan}", file=sys.stderr)

    def execute(self, step: Step) -> dict[str, Any]:
        closing = self.finishing
        executed = super().execute(step)
        self._closed_up = closing
        return executed

    def _ask(self, step: Step) -> None:
        if not self._arm:
            raise Halt("dry run: no motion is sent without --arm")
        if self._yes:
            return
        print(
            "take this step? y = yes, f = yes and then finish, anything else stops: ",
            end="",
            file=sys.stderr,
            flush=True,
        )
        answer = _read_line(self._link).strip().lower()
        if answer not in ("y", "yes", "f"):
            raise Halt("stopped by the operator")
        self.finishing |= answer == "f"

    def cut_short(self, outcome: str, reason: str) -> dict[str, Any]:
        self.stop(outcome, reason)
        return self.report()


def _read_line(link: Link) -> str:
    """A line from the operator. A fault of the link ends the wait."""
    lines: list[str] = []
    reader = threading.Thread(target=lambda: lines.append(_unbuffered_line()), daemon=True)
    reader.start()
    while reader.is_alive():
        link.require_sound()
        reader.join(0.05)
    return "".join(lines)


def _unbuffered_line() -> str:
    """Keys pressed at a terminal before the question was asked do not answer it."""
    if sys.stdin.isatty() and sys.platform != "win32":
        import termios

        termios.tcflush(0, termios.TCIFLUSH)
    line = b""
    while not line.endswith(b"\n") and (byte := os.read(0, 1)):
        line += byte
    return line.decode(errors="replace")


def run_on_device(
    scenario: Scenario, out: Path, address: str, camera_name: str, device_file: Path | None, arm: bool, yes: bool
) -> dict[str, Any]:
    """The scenario gives the wearer, gait and planner; its world is only drawn in the report."""
    scenario, codec = resolve(scenario), load_codec(device_file)
    if not arm:  # a dry run goes nowhere, so nothing is expected of it
        scenario = scenario.model_copy(update={"expect": Expect()})
    shared_key(parse_address(address)[0])
    require_vacant(out)
    with ExitStack() as stack:
        try:
            camera: Camera | None = None if camera_name.lower() == "emulator" else open_realsense(camera_name)
            with ExitStack() as opened:
                if camera:
                    opened.callback(camera.close)
                link = Link(address)
                opened.callback(link.close)
                if not link.welcome.emulator:
                    _require_real_safeguards(scenario, camera_name, arm, yes)
                session = _Session(link, camera or EmulatorCamera(link), codec, build_setup(scenario).limits, arm, yes)
                opened.pop_all()
        except FaultError as error:
            return RunWriter(out, scenario, refereed=False).summarise("aborted", str(error), "fault")
        stack.enter_context(session)
        scenario = _within(scenario, session.limits)
        setup = build_setup(scenario)
        writer = RunWriter(out, scenario, refereed=False)
        return walk_into(writer, scenario, setup, session, True, None, lambda record: session.show(record, setup))


def _require_real_safeguards(scenario: Scenario, camera_name: str, arm: bool, yes: bool) -> None:
    if yes:
        raise InputError("--yes is for the emulator only: on a device, the operator confirms each step")
    if arm and is_recording(camera_name):
        raise InputError("a device is not armed on a recording: it would walk on ground that is not there")
    if arm and not scenario.check:
        raise InputError("a device is not armed with the step check off; add --check")


def _within(scenario: Scenario, limits: Limits) -> Scenario:
    """The scenario with the limits agreed in the handshake, so that the run folder says what was planned for."""
    hip, knee = ([round(math.degrees(end), 5) for end in ends] for ends in (limits.hip, limits.knee))
    agreed = {"hip_range_deg": hip, "knee_range_deg": knee, "ankle_range_deg": round(math.degrees(limits.ankle), 5)}
    agreed |= {"torque": limits.torque, "speed": round(limits.speed, 6)}
    return scenario.model_copy(update={"device": scenario.device.model_copy(update=agreed)})
