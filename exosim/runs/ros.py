"""The same walk through the ROS topics of the paper's authors."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from exosim.runs import operator
from exosim.runs.attendant import Attendant, Consent, require_real_safeguards
from exosim.runs.folder import RunWriter, require_vacant
from exosim.runs.runner import walk_into
from exosim.scenario.building import build_setup, resolve
from exosim.scenario.routing import require_straight
from exosim.scenario.schema import Expect, Scenario
from hw.codec import load_codec
from hw.ros.backend import RosBackend
from hw.ros.node import Node
from hw.ros.waypoints import AUTHORS
from planner.errors import FaultError
from planner.protocol import Observation, Setup, Step


class _AttendedTopics(RosBackend):
    """The backend with a trace, and an operator at the terminal."""

    def attend(self, setup: Setup, consent: Consent) -> None:
        self._attendant = Attendant(self, setup, consent, self.emulator, self._goes_on)
        self.ask = None if consent.arm and consent.yes else self._attendant.confirm

    @property
    def rows(self) -> list[list[float]]:
        return self._attendant.rows()

    @property
    def verdict(self) -> tuple[str, str] | None:
        return super().verdict or self._attendant.verdict

    def observe(self) -> Observation | None:
        return self._attendant.observe(super().observe, tuple)

    def execute(self, step: Step) -> dict[str, Any]:
        executed = super().execute(step)
        self._attendant.step_taken()
        return executed

    def cut_short(self, outcome: str, reason: str) -> dict[str, Any]:
        return self._attendant.cut_short(outcome, reason)

    def _goes_on(self) -> bool:
        self.require_sound()
        return not self.verdict


def run_through_ros(
    scenario: Scenario,
    out: Path,
    master: str | None,
    camera: str | None,
    device_file: Path | None,
    waypoints: int | None,
    consent: Consent,
) -> dict[str, Any]:
    """These topics carry no ankle angles and no limits, so the scenario's `device` must be true."""
    require_straight(scenario, "the ROS topics")
    device = scenario.device.model_copy(update={"ankle_encoders": False})
    update: dict[str, Any] = {"device": device} | ({} if consent.arm else {"expect": Expect()})
    scenario, codec = resolve(scenario.model_copy(update=update)), load_codec(device_file, AUTHORS)
    setup = build_setup(scenario)
    require_vacant(out)
    with ExitStack() as opened:
        try:
            topics = _AttendedTopics(
                opened.enter_context(Node("exosim", master)), camera, codec, setup.limits, waypoints
            )
            topics.attend(setup, consent)
            if not topics.emulator:
                require_real_safeguards(scenario, consent)
            if consent.arm:
                topics.open_outputs()
        except FaultError as error:
            return RunWriter(out, scenario, refereed=False).summarise("aborted", str(error), "fault")
        writer = RunWriter(out, scenario, refereed=False)
        return walk_into(writer, scenario, setup, topics, True, None, lambda record: operator.show(record, setup))
