"""The same walk on a device: connecting, arming, and recording."""

import math
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exosim.runs import operator
from exosim.runs.folder import RunWriter, require_vacant
from exosim.runs.runner import BY_OPERATOR, Halt, walk_into
from exosim.runs.trace import COLUMNS
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.schema import Expect, Scenario
from hw.cameras import Camera, EmulatorCamera, is_recording, open_realsense
from hw.codec import Codec, load_codec
from hw.link import Link, connect, parse_address
from hw.readiness import camera_view, encoder_signs, latency, measure_mounting
from hw.unpausing import UnpausingBackend
from hw.wire import shared_key
from planner.body import Limits
from planner.errors import FaultError, InputError
from planner.perception.start import OVERLAP, START_PATCH, blind_strip
from planner.perception.tracker import MOUNT_ERROR
from planner.protocol import Observation, Setup, Step

QUESTION = "take this step? y = yes, f = yes and then finish, anything else stops: "
HOLD = "walk on for as long as the device's control is held? y = yes, anything else stops: "
VOUCH = "the camera cannot see the first {:.2f} m ahead of the toes. Is the floor there clear and even? y = yes: "


@dataclass(frozen=True)
class Consent:
    """What the operator allows."""

    arm: bool = False  # any motion
    yes: bool = False  # every step, unasked
    hold: bool = False  # every step for as long as the device's control is held


class _AttendedDevice(UnpausingBackend):
    """The backend with a trace, and an operator at the terminal."""

    def __init__(self, link: Link, camera: Camera, codec: Codec, setup: Setup, consent: Consent) -> None:
        ask = self._await_control if consent.hold and consent.arm else self._ask_operator
        super().__init__(link, camera, codec, setup.limits, None if consent.arm and consent.yes else ask)
        self._arm, self._setup, self.may_go_on = consent.arm, setup, consent.arm and (consent.yes or consent.hold)
        self._control_trusted = False
        self._examined = self._vouch_asked = self._finish_next = self._closed_up = False

    @property
    def rows(self) -> list[list[float]]:
        taken = self.samples[:]
        del self.samples[: len(taken)]
        rows = [[time, *[math.nan] * 4, *angles, *targets] for time, angles, targets in taken]
        return [row + [math.nan] * (len(COLUMNS) - len(row)) for row in rows]

    @property
    def verdict(self) -> tuple[str, str] | None:
        return super().verdict or (("arrived", "as the operator says") if self._closed_up else None)

    def observe(self) -> Observation | None:
        observation = super().observe()
        if observation and self._arm and not self._examined:
            self._require_ready(observation)
            self._examined = True
        if observation and not self._vouch_asked:
            self._vouch_asked = True
            return self.observe() if self._ask_to_vouch(observation) else observation
        return observation

    def _ask_to_vouch(self, first: Observation) -> bool:
        """Whether the operator was kept waiting over the ground that the camera cannot see at the start."""
        strip = blind_strip(self._setup.body, self._setup.mount, first.frame.intrinsics)
        unseen = strip - OVERLAP - self._setup.body.toe
        if unseen <= START_PATCH or first.vouched or not self._ask:
            return False
        answer = operator.ask(VOUCH.format(strip - self._setup.body.toe), self._goes_on)
        self.vouched = strip * (answer in ("y", "yes"))
        return True

    def _require_ready(self, first: Observation) -> None:
        """The doctor's checks, on the very frame that the walk calibrates on. Signs that cannot be told will do
        for the emulator, but not with a person in the device.
        """
        passing = ("ok", "note") if self._link.welcome.emulator else ("ok",)
        mounting = measure_mounting(first.frame, first.joints)
        findings = latency(self._link), encoder_signs(first.joints), *camera_view(first.frame, mounting)
        if failed := [f"{item.check}: {item.found}" for item in findings if item.status not in passing]:
            raise FaultError(f"not armed: {'; '.join(failed)}")
        if mounting and abs(mounting.pitch - self._setup.mount.pitch) > MOUNT_ERROR:
            raise FaultError(
                f"not armed: the camera looks {math.degrees(mounting.pitch):.1f}° down, "
                f"but the scenario's camera.pitch_deg is {math.degrees(self._setup.mount.pitch):g}"
            )

    def execute(self, step: Step) -> dict[str, Any]:
        executed = super().execute(step)
        self._closed_up, self.finishing = self.finishing, self.finishing or self._finish_next
        return executed

    def _ask_operator(self, step: Step) -> None:
        if not self._arm:
            raise Halt("dry run: no motion is sent without --arm")
        answer = operator.ask(QUESTION, self._goes_on)
        if answer not in ("y", "yes", "f", None):  # with no answer the walk is over, and the next look finds that
            raise Halt(BY_OPERATOR)
        self._finish_next = answer == "f"

    def _await_control(self, step: Step) -> None:
        """A real control must be seen released before the walk, or it may be stuck or taped down."""
        link = self._link
        if not self._control_trusted:
            if operator.ask(HOLD, self._goes_on) not in ("y", "yes", None):
                raise Halt(BY_OPERATOR)
            if link.state.held and not link.welcome.emulator:
                raise FaultError("not armed: the control is held already; let go of it before you answer")
            self._control_trusted = True
        while self._goes_on() and not link.state.held:
            link.await_reading()

    def _goes_on(self) -> bool:
        self._link.require_sound()
        return not self.verdict

    def cut_short(self, outcome: str, reason: str) -> dict[str, Any]:
        confirmed = self.stop(outcome, reason)
        return self.report() | {"stop_confirmed": confirmed}


def run_on_device(
    scenario: Scenario, out: Path, address: str, camera_name: str, device_file: Path | None, consent: Consent
) -> dict[str, Any]:
    """The scenario gives the wearer, gait and planner; its world is only drawn in the report."""
    scenario, codec = resolve(scenario), load_codec(device_file)
    if consent.hold and not scenario.gait.speed:
        raise InputError("--hold-to-walk is for walking without pauses: give gait.speed in the scenario")
    if not consent.arm:  # a dry run goes nowhere, so nothing is expected of it
        scenario = scenario.model_copy(update={"expect": Expect()})
    shared_key(parse_address(address)[0])
    require_vacant(out)
    try:
        with ExitStack() as opened:
            camera: Camera | None = None if camera_name.lower() == "emulator" else open_realsense(camera_name)
            if camera:
                opened.callback(camera.close)
            link = connect(address, bool(scenario.gait.speed) and (consent.hold or consent.yes))
            opened.callback(link.close)
            if consent.hold and link.version < 2:
                raise InputError("--hold-to-walk needs protocol version 2, and this device speaks only version 1")
            if not link.welcome.emulator:
                _require_real_safeguards(scenario, camera_name, consent.arm, consent.yes)
            device = _AttendedDevice(link, camera or EmulatorCamera(link), codec, build_setup(scenario), consent)
            opened.pop_all()
    except FaultError as error:
        return RunWriter(out, scenario, refereed=False).summarise("aborted", str(error), "fault")
    with device:
        scenario = _within(scenario, device.limits)
        setup = build_setup(scenario)
        writer = RunWriter(out, scenario, refereed=False)
        return walk_into(writer, scenario, setup, device, True, None, lambda record: operator.show(record, setup))


def _require_real_safeguards(scenario: Scenario, camera_name: str, arm: bool, yes: bool) -> None:
    if yes:
        raise InputError("--yes is for the emulator only: on a device, the operator confirms each step")
    if arm and is_recording(camera_name):
        raise InputError("a device is not armed on a recording: it would walk on ground that is not there")
    if arm and not scenario.check:
        raise InputError("a device is not armed with the step check off; add --check")
    faults = scenario.faults
    if any(
        (
            faults.thigh_error,
            faults.shin_error,
            faults.camera_forward_error,
            faults.camera_up_error,
            faults.ankle_stiffness_error,
        )
    ):
        raise InputError(
            "on a device the planner must be told the true sizes: leave out `conditions` and the faults' errors"
        )
    if arm and not operator.at_terminal():
        raise InputError(
            "a device is armed only from a terminal: answers from a pipe or a file are --yes by another name"
        )


def _within(scenario: Scenario, limits: Limits) -> Scenario:
    """The scenario with the limits agreed in the handshake, so that the run folder says what was planned for."""
    hip, knee = ([round(math.degrees(end), 5) for end in ends] for ends in (limits.hip, limits.knee))
    agreed = {"hip_range_deg": hip, "knee_range_deg": knee, "ankle_range_deg": round(math.degrees(limits.ankle), 5)}
    agreed |= {"torque": limits.torque, "speed": round(limits.speed, 6)}
    return scenario.model_copy(update={"device": scenario.device.model_copy(update=agreed)})
