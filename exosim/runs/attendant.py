"""What stands between a planned step and a device with a person in it: checks before arming, and the operator."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from exosim.runs import operator
from exosim.runs.runner import BY_OPERATOR, Halt
from exosim.scenario.schema import Scenario
from hw.readiness import Finding, Mounting, camera_view, encoder_signs, measure_mounting, shows_a_ramp
from hw.tally import Tally
from planner.errors import FaultError, InputError
from planner.perception.first_frame import MOUNT_ERROR
from planner.perception.leaning import upright_joints
from planner.perception.start import OVERLAP, START_PATCH, blind_strip
from planner.protocol import Observation, Setup, Step

QUESTION = "take this step? y = yes, f = yes and then finish, anything else stops: "
VOUCH = "the camera cannot see the first {:.2f} m ahead of the toes. Is the floor there clear and even? y = yes: "


@dataclass(frozen=True)
class Consent:
    """What the operator allows."""

    arm: bool = False  # any motion
    yes: bool = False  # every step, unasked
    hold: bool = False  # every step for as long as the device's control is held


class Device(Protocol):
    tally: Tally
    finishing: bool
    vouched: float

    def report(self) -> dict[str, Any]: ...

    def stop(self, outcome: str, reason: str) -> bool: ...


class Attendant:
    """`goes_on` raises if the device has failed, and is false once it has ended the walk."""

    def __init__(
        self, device: Device, setup: Setup, consent: Consent, emulator: bool, goes_on: Callable[[], bool]
    ) -> None:
        self._device, self._setup, self._consent = device, setup, consent
        self._emulator, self._goes_on = emulator, goes_on
        self._begun = self._finish_next = self._closed_up = False

    @property
    def verdict(self) -> tuple[str, str] | None:
        return ("arrived", "as the operator says") if self._closed_up else None

    def rows(self) -> list[list[float]]:
        samples = self._device.tally.samples
        taken = samples[:]
        del samples[: len(taken)]
        return [[time, *[math.nan] * 4, *angles, *targets] for time, angles, targets in taken]

    def observe(
        self, look: Callable[[], Observation | None], of_link: Callable[[], Iterable[Finding]]
    ) -> Observation | None:
        observation = look()
        if observation is None or self._begun:
            return observation
        self._begun = True
        if self._consent.arm:
            self._require_ready(observation, of_link())
        return look() if self._ask_to_vouch(observation) else observation

    def _require_ready(self, first: Observation, of_link: Iterable[Finding]) -> None:
        """The doctor's checks, on the very frame that the walk calibrates on. Signs that cannot be told will do
        for the emulator, but not with a person in the device.
        """
        passing = ("ok", "note") if self._emulator else ("ok",)
        joints = upright_joints(first.joints, lean := self._setup.body.arms.lean)
        mounting, body, mount = measure_mounting(first.frame, joints), self._setup.body, self._setup.mount
        mounting = mounting and mounting._replace(pitch=mounting.pitch - lean)
        findings = *of_link, encoder_signs(joints), *camera_view(first.frame, mounting)
        if failed := [f"{item.check}: {item.found}" for item in findings if item.status not in passing]:
            raise FaultError(f"not armed: {'; '.join(failed)}")
        stated = Mounting(mount.pitch, 0.0, body.leg + body.foot_height + mount.up)
        off = mounting is not None and abs(mounting.pitch - stated.pitch) > MOUNT_ERROR
        if mounting and off and not shows_a_ramp(mounting, stated, first.frame.intrinsics):
            raise FaultError(
                f"not armed: the camera looks {math.degrees(mounting.pitch):.1f}° down, "
                f"but the scenario's camera.pitch_deg is {math.degrees(mount.pitch):g}"
            )

    def _ask_to_vouch(self, first: Observation) -> bool:
        """Whether the operator was kept waiting over the ground that the camera cannot see at the start."""
        strip = blind_strip(self._setup.body, self._setup.mount, first.frame.intrinsics)
        unseen = strip - OVERLAP - self._setup.body.toe
        if unseen <= START_PATCH or first.vouched or (self._consent.arm and self._consent.yes):
            return False
        answer = operator.ask(VOUCH.format(strip - self._setup.body.toe), self._goes_on)
        self._device.vouched = strip * (answer in ("y", "yes"))
        return True

    def confirm(self, step: Step) -> None:
        if not self._consent.arm:
            raise Halt("dry run: no motion is sent without --arm")
        answer = operator.ask(QUESTION, self._goes_on)
        if answer not in ("y", "yes", "f", None):  # with no answer the walk is over, and the next look finds that
            raise Halt(BY_OPERATOR)
        self._finish_next = answer == "f"

    def step_taken(self) -> None:
        device = self._device
        self._closed_up, device.finishing = device.finishing, device.finishing or self._finish_next

    def cut_short(self, outcome: str, reason: str) -> dict[str, Any]:
        confirmed = self._device.stop(outcome, reason)
        return self._device.report() | {"stop_confirmed": confirmed}


def require_real_safeguards(scenario: Scenario, consent: Consent, recording: bool = False) -> None:
    arm = consent.arm
    if consent.yes:
        raise InputError("--yes is for the emulator only: on a device, the operator confirms each step")
    if arm and recording:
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
