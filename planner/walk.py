"""The one loop that serves simulator and hardware: observe, perceive, plan, check, execute."""

import re
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from planner.errors import FaultError, InputError, PlannerError, raised
from planner.gait.check import check_step, foreseen
from planner.gait.check.footing import check_step_to
from planner.gait.check.spot import check_request
from planner.gait.check.standing import cannot_stand
from planner.perception.tracker import Tracker
from planner.protocol import (
    PLANNING_DELAY,
    Ask,
    Backend,
    Observation,
    Planner,
    Refusal,
    Setup,
    Situation,
    Step,
    Streaming,
    Unpausing,
)
from planner.watchdog import deadline

MOST_PROPOSALS = 100
LOOKS = 3  # frames taken before a refusal is final: another may fill the holes of the last
PATIENCE = 20.0  # seconds that a planner may take over one step
# The method of a planner that answers each request, in place of `plan`, and what it is about.
ANSWERS = {
    Ask.LEFT: ("turn", "turns"),
    Ask.RIGHT: ("turn", "turns"),
    Ask.STAND: ("stand_up", "chairs"),
    Ask.SIT: ("sit_down", "chairs"),
}


@dataclass(frozen=True)
class StepRecord:
    situation: Situation
    decision: Step | Refusal
    rejected: list[str]  # why the check turned down each earlier proposal
    plan_ms: float  # the last depth frame in to checked trajectory out
    executed: dict[str, Any] = field(default_factory=dict)
    second_look: bool = False  # nothing was planned: a confirmed step was checked again on a newer observation
    rejected_steps: list[Step] = field(default_factory=list)  # those proposals, in the order of `rejected`


class Pilot:
    """Turns each observation into a checked step or a refusal."""

    def __init__(self, planner: Planner, setup: Setup, check: bool = True, patience: float = PATIENCE) -> None:
        self._planner, self._setup, self._check, self._patience = planner, setup, check, patience
        self.tracker = Tracker(setup)
        self.listeners: list[Callable[[StepRecord], None]] = []  # told of every decision, before it is acted on

    def decide(self, observation: Observation, interpolate: Callable[[Step], Step] = lambda step: step) -> StepRecord:
        began = time.perf_counter()
        situation = self.tracker.update(observation)
        decision, reasons, steps = self._first_to_pass(situation, interpolate)
        plan_ms = 1000 * (time.perf_counter() - began)
        return self._announce(StepRecord(situation, decision, reasons, plan_ms, rejected_steps=steps))

    def look_again(
        self, record: StepRecord, observation: Observation, interpolate: Callable[[Step], Step] = lambda step: step
    ) -> StepRecord:
        """The step just decided, which has not been taken yet, if it still holds on a newer observation."""
        self.tracker.stayed()
        situation = self.tracker.update(observation)
        decision = self.reconsider(record.decision, record.situation, situation, interpolate)
        return self._announce(replace(record, situation=situation, decision=decision, executed={}, second_look=True))

    def reconsider(
        self,
        decision: Step | Refusal,
        before: Situation,
        now: Situation,
        interpolate: Callable[[Step], Step] = lambda step: step,
    ) -> Step | Refusal:
        if isinstance(decision, Refusal):
            return decision
        if now.finish and not before.finish:
            return Refusal("on a second look, the walk is to be finished")
        if now.asked != before.asked:
            return Refusal("on a second look, the operator asks for something else")
        problem = now.blind if now.blind and not before.blind else self._problem(interpolate(decision), now)
        return Refusal(f"on a second look, {problem}") if problem else decision

    def _problem(self, motion: Step, situation: Situation) -> str | None:
        body, limits = self._setup.body, self._setup.limits
        if not self._check:
            return None
        return self._passes_a_tread(motion, situation) or check_step(motion, situation, body, limits)

    def _passes_a_tread(self, motion: Step, situation: Situation) -> str | None:
        return check_step_to(motion, situation, self._setup.body) if self._setup.preferences.step_to else None

    def _with_checked_onward(self, step: Step, situation: Situation, interpolate: Callable[[Step], Step]) -> Step:
        """A way onward that is unsafe, or leaves no time to plan the next step, is dropped: the step then pauses."""
        if step.onward is None:
            return step
        body, limits, way = self._setup.body, self._setup.limits, step.onward
        if step.fork <= PLANNING_DELAY or (self._check and self._passes_a_tread(way, situation)):
            return replace(step, onward=None)
        return replace(step, onward=foreseen(way, situation, body, limits, interpolate)) if self._check else step

    def _announce(self, record: StepRecord) -> StepRecord:
        if isinstance(record.decision, Step):
            self.tracker.stepped(record.decision)
        for listener in self.listeners:
            listener(record)
        # Whoever keeps the records of a long walk must not be keeping its whole stream of frames.
        seen = record.situation.observation
        return replace(record, situation=replace(record.situation, observation=seen and replace(seen, glimpses=())))

    def choose(
        self, situation: Situation, interpolate: Callable[[Step], Step] = lambda step: step
    ) -> tuple[Step | Refusal, list[str]]:
        """The planner's first proposal that passes the check, and why those before it did not."""
        return self._first_to_pass(situation, interpolate)[:2]

    def _first_to_pass(
        self, situation: Situation, interpolate: Callable[[Step], Step]
    ) -> tuple[Step | Refusal, list[str], list[Step]]:
        rejected, steps, reason = list[str](), list[Step](), ""
        if self._check and (unfit := cannot_stand(self._setup.body, self._setup.limits)):
            return Refusal(unfit), rejected, steps
        method, about = ANSWERS.get(situation.asked or Ask.SHORT, ("plan", ""))
        if about and not hasattr(self._planner, method):
            return Refusal(f"the planner knows no {about}: it has no method `{method}`"), rejected, steps
        if unfit := check_request(situation, self._setup.body):
            return Refusal(unfit), rejected, steps
        with deadline(self._patience):
            for proposal in _proposals(self._planner, method, situation):
                if isinstance(proposal, Refusal):
                    reason = proposal.reason
                    break
                problem = self._problem(interpolate(proposal), situation)
                if problem is None:
                    return self._with_checked_onward(proposal, situation, interpolate), rejected, steps
                rejected.append(problem)
                steps.append(proposal)
        parts = [reason, _summed_up(rejected) if rejected else ""]
        return Refusal("; ".join(filter(None, parts)) or "the planner proposed no step"), rejected, steps


def _summed_up(rejected: list[str]) -> str:
    """The first rejection, which is of the planner's best step, and any other fault that most of them share."""
    faults = [re.split(r"[\d,;]", reason)[0] for reason in rejected]
    usual, first = statistics.mode(faults), f"the check turned down {len(rejected)} step(s): {rejected[0]}"
    if usual == faults[0] or 2 * faults.count(usual) <= len(faults):
        return first
    return f"{first}; in most of them, {rejected[faults.index(usual)]}"


def _proposals(planner: Planner, method: str, situation: Situation) -> Iterator[Step | Refusal]:
    try:
        answer = getattr(planner, method)(situation)
        single = isinstance(answer, str | np.ndarray) or not hasattr(answer, "__iter__")
        for proposal in islice([answer] if single else answer, MOST_PROPOSALS):
            if not isinstance(proposal, Step | Refusal):
                raise PlannerError(f"the planner returned a {type(proposal).__name__}, not a Step or a Refusal")
            yield proposal
    except (PlannerError, FaultError, InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise PlannerError(f"the planner raised {raised(error)}") from error


def walk(backend: Backend, pilot: Pilot) -> Iterator[StepRecord]:
    """Take one checked step after another, until the backend is done or the planner refuses.

    A backend may have `await_confirmation(step)`, which returns True if it kept the wearer waiting. The world may have
    changed meanwhile, so the step is then taken only if it passes again on a new observation.
    """
    if isinstance(backend, Streaming):
        backend.stream_to(pilot.tracker.see)
    refusals, confirm = 0, getattr(backend, "await_confirmation", lambda step: False)
    while (observation := backend.observe()) is not None:
        record = pilot.decide(observation, backend.interpolate)
        if isinstance(record.decision, Step) and confirm(record.decision):
            if (observation := backend.observe()) is None:
                return
            record = pilot.look_again(record, observation, backend.interpolate)
        if isinstance(record.decision, Step):
            refusals = 0
            yield from _until_at_rest(backend, pilot, record)
        elif (refusals := refusals + 1) == LOOKS:
            yield record
            return


def _until_at_rest(backend: Backend, pilot: Pilot, record: StepRecord) -> Iterator[StepRecord]:
    """Take this step, and each next one that has passed the check in time to follow without a pause."""
    while isinstance(step := record.decision, Step):
        if step.onward is None or not isinstance(backend, Unpausing):
            record.executed.update(backend.execute(step))
            yield record
            return
        midway = backend.set_off(step)
        following = pilot.decide(midway, backend.interpolate) if midway else None
        decision = following.decision if following else None
        executed, going = backend.carry_on(decision if isinstance(decision, Step) else None)
        record.executed.update(executed)
        yield record
        if not (going and following):
            return
        record = following
