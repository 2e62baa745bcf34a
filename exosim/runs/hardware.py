"""The same walk on a device: connecting, arming, and recording."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from exosim.runs import operator
from exosim.runs.asking import Asking
from exosim.runs.attendant import Attendant, Consent, require_real_safeguards
from exosim.runs.folder import RunWriter, require_vacant
from exosim.runs.runner import BY_OPERATOR, Halt, walk_into
from exosim.scenario.building import build_setup, build_world, resolve
from exosim.scenario.device_keys import Speeds, Torques
from exosim.scenario.schema import Expect, Scenario
from hw.cameras import Camera, EmulatorCamera, is_recording, open_realsense
from hw.codec import Codec, load_codec
from hw.link import Link, connect, parse_address
from hw.readiness import latency
from hw.unpausing import UnpausingBackend
from hw.wire import shared_key
from planner.body import Limits
from planner.errors import FaultError, InputError
from planner.protocol import Observation, Setup, Step
from worlds.geometry import World

HOLD = "walk on for as long as the device's control is held? y = yes, anything else stops: "


class _AttendedDevice(UnpausingBackend):
    """The backend with a trace, and an operator at the terminal."""

    def __init__(self, link: Link, camera: Camera, codec: Codec, setup: Setup, consent: Consent, world: World) -> None:
        self._attendant = Attendant(self, setup, consent, link.welcome.emulator, self._goes_on)
        ask = self._await_control if consent.hold and consent.arm else self._attendant.confirm
        super().__init__(link, camera, codec, setup.limits, None if consent.arm and consent.yes else ask)
        self.may_go_on = consent.arm and (consent.yes or consent.hold)
        self._control_trusted = False
        if world.is_route and not (consent.yes or consent.hold):
            behind = setup.body.arms.taught.seat * setup.body.leg
            self._attendant.asking = Asking(world, behind, self._goes_on)

    @property
    def rows(self) -> list[list[float]]:
        return self._attendant.rows()

    @property
    def verdict(self) -> tuple[str, str] | None:
        return super().verdict or self._attendant.verdict

    def observe(self) -> Observation | None:
        return self._attendant.observe(self._look, lambda: [latency(self._link)])

    def _look(self) -> Observation | None:
        seen = super().observe()
        if self._link.has_buttons:
            self._attendant.asking = None
        return seen

    def execute(self, step: Step) -> dict[str, Any]:
        executed = super().execute(step)
        self._attendant.step_taken()
        return executed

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
        return self._attendant.cut_short(outcome, reason)


def run_on_device(
    scenario: Scenario, out: Path, address: str, camera_name: str, device_file: Path | None, consent: Consent
) -> dict[str, Any]:
    """The scenario gives the wearer, gait and planner; its world only says if there are chairs or turns."""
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
            unpausing = bool(scenario.gait.speed) and (consent.hold or consent.yes)
            world = build_world(scenario.world)
            link = connect(address, newest=unpausing or scenario.crutches.model == "planted" or any(world.chairs))
            opened.callback(link.close)
            if consent.hold and link.version < 2:
                raise InputError("--hold-to-walk needs protocol version 2, and this device speaks only version 1")
            if not link.welcome.emulator:
                require_real_safeguards(scenario, consent, is_recording(camera_name))
            device = _AttendedDevice(link, camera or EmulatorCamera(link), codec, build_setup(scenario), consent, world)
            opened.pop_all()
    except FaultError as error:
        return RunWriter(out, scenario, refereed=False).summarise("aborted", str(error), "fault")
    with device:
        scenario = _within(scenario, device.limits)
        setup = build_setup(scenario)
        writer = RunWriter(out, scenario, refereed=False)
        return walk_into(writer, scenario, setup, device, True, None, lambda record: operator.show(record, setup))


def _within(scenario: Scenario, limits: Limits) -> Scenario:
    """The scenario with the limits agreed in the handshake, so that the run folder says what was planned for."""
    hip, knee = ([round(math.degrees(end), 5) for end in ends] for ends in (limits.hip, limits.knee))
    if scenario.wearer and knee[0] <= scenario.wearer.knee_contracture_deg:  # that end is the wearer's own
        knee[0] = scenario.device.knee_range_deg[0]
    agreed: dict[str, Any] = {"hip_range_deg": hip, "knee_range_deg": knee}
    agreed["ankle_range_deg"] = round(math.degrees(limits.ankle), 5)
    for key, each, values in (("torque", Torques, limits.torques), ("speed", Speeds, limits.speeds)):
        at_hip, at_knee = (round(value, 6) for value in values[:2])
        agreed[key] = at_hip if at_hip == at_knee else each(hip=at_hip, knee=at_knee)
    return scenario.model_copy(update={"device": scenario.device.model_copy(update=agreed)})
