"""What stands between a planned step and a device with a person in it: checks before arming, and the operator."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Protocol

from exosim.runs import operator
from exosim.runs.asking import Asking
from exosim.runs.runner import BY_OPERATOR, Halt
from exosim.scenario.schema import Scenario
from hw.readiness import Finding, Mounting, camera_view, encoder_signs, measure_mounting, seated_signs, shows_a_ramp
from hw.tally import Tally
from planner.errors import FaultError, InputError
from planner.perception.first_frame import MOUNT_ERROR
from planner.perception.leaning import upright_joints
from planner.perception.start import OVERLAP, START_PATCH, blind_strip
from planner.protocol import Ask, Observation, Request, Setup, Step

QUESTION = "take this step? y = yes, f = yes and then finish, anything else stops: "
ON_A_ROUTE = "take this step? y = yes, s = yes and then short ones, f = yes and then stand, anything else stops: "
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
    """`goes_on` raises if the device has failed, and is false once it has ended the walk.

    On a route, with a device that has no buttons for it, the operator's requests come through `asking`.
    """

    def __init__(
        self, device: Device, setup: Setup, consent: Consent, emulator: bool, goes_on: Callable[[], bool]
    ) -> None:
        self._device, self._setup, self._consent = device, setup, consent
        self._emulator, self._goes_on = emulator, goes_on
        self.asking: Asking | None = None
        self._linked = self._ready = self._walking = False  # what has been looked into, and whether a map is begun
        self._finish_next = self._short_next = self._closed_up = False

    @property
    def verdict(self) -> tuple[str, str] | None:
        return ("arrived", "as the operator says") if (self.asking.ended if self.asking else self._closed_up) else None

    def rows(self) -> list[list[float]]:
        samples = self._device.tally.samples
        taken = samples[:]
        del samples[: len(taken)]
        return [[time, *[math.nan] * 4, *angles, *targets] for time, angles, targets in taken]

    def observe(
        self, look: Callable[[], Observation | None], of_link: Callable[[], Iterable[Finding]]
    ) -> Observation | None:
        observation = look()
        if observation and self.asking and self.asking.due:
            self.asking.ask()
            observation = look()
        if observation is None:
            return None
        request = self.asking.request if self.asking else observation.request
        if self._consent.arm and not self._ready:
            self._require_ready(observation, () if self._linked else of_link(), request)
        walked, self._walking = self._walking, not (request and request.on_the_spot)
        if self._walking and not walked and self._ask_to_vouch(observation):
            observation = look()
        return observation and replace(observation, request=request)

    def _require_ready(self, first: Observation, of_link: Iterable[Finding], request: Request | None) -> None:
        """The doctor's checks, on the very frame that the walk calibrates on. Signs that cannot be told will do
        for the emulator, but not with a person in the device. The camera is judged once they have stood up.
        """
        passing = ("ok", "note") if self._emulator else ("ok",)
        joints = upright_joints(first.joints, lean := self._setup.body.arms.lean)
        mounting, body, mount = measure_mounting(first.frame, joints), self._setup.body, self._setup.mount
        mounting = mounting and mounting._replace(pitch=mounting.pitch - lean)
        self._linked, self._ready = True, not (request and request.kind == Ask.STAND)
        own = (encoder_signs(joints), *camera_view(first.frame, mounting)) if self._ready else (seated_signs(joints),)
        if failed := [f"{item.check}: {item.found}" for item in (*of_link, *own) if item.status not in passing]:
            raise FaultError(f"not armed: {'; '.join(failed)}")
        stated = Mounting(mount.pitch, 0.0, body.leg + body.foot_height + mount.up)
        off = self._ready and mounting is not None and abs(mounting.pitch - stated.pitch) > MOUNT_ERROR
        if mounting and off and not shows_a_ramp(mounting, stated, first.frame.intrinsics):
            raise FaultError(
                f"not armed: the camera looks {math.degrees(mounting.pitch):.1f}° down, "
                f"but the scenario's camera.pitch_deg is {math.degrees(mount.pitch):g}"
            )

    def _ask_to_vouch(self, first: Observation) -> bool:
        """Whether the operator was kept waiting over the ground that the camera cannot see at the start."""
        self._device.vouched = 0.0  # what was said of an earlier start holds no longer
        strip = blind_strip(self._setup.body, self._setup.mount, first.frame.intrinsics)
        unseen = strip - OVERLAP - self._setup.body.toe
        if unseen <= START_PATCH or (first.vouched and self._emulator) or (self._consent.arm and self._consent.yes):
            return False
        answer = operator.ask(VOUCH.format(strip - self._setup.body.toe), self._goes_on)
        self._device.vouched = strip * (answer in ("y", "yes"))
        return True

    def confirm(self, step: Step) -> None:
        if not self._consent.arm:
            raise Halt("dry run: no motion is sent without --arm")
        answer = operator.ask(ON_A_ROUTE if self.asking else QUESTION, self._goes_on)
        self._finish_next, self._short_next = answer == "f", answer == "s" and bool(self.asking)
        if answer not in ("y", "yes", "f", None) and not self._short_next:  # with no answer the walk is already over
            raise Halt(BY_OPERATOR)

    def step_taken(self) -> None:
        device, asking = self._device, self.asking
        self._closed_up, device.finishing = device.finishing, device.finishing or self._finish_next
        if asking and (self._closed_up or not self._walking):
            asking.due, device.finishing = True, False
        elif asking and self._short_next:
            asking.request = Request(Ask.SHORT)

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
