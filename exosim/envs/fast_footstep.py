"""exosim/Footstep-v0 on the fast engine, where a step goes as the check's model predicts it for the true body."""

from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np

from exosim.envs.base import REWARDS, Transition, engine
from exosim.envs.footstep import FootstepEnv, observe, step_for
from exosim.envs.rates import FAST, REASONS
from exosim.fast import layout as at
from exosim.fast.course import BARE, Course, strikes
from exosim.fast.worlds import standing
from exosim.scenario.building import build_rig, build_world
from exosim.sim.referee import SCUFF
from exosim.sim.simulation import SETTLE_FIRST
from planner.body import Side
from planner.gait.lckmp import LCKMP
from planner.gait.predict import Corner, Prediction, Start, predict
from planner.gait.predict.model import PERIOD
from planner.gait.predict.rollout import POSE
from planner.kinematics import Array, foot_pitches, leg_vector
from planner.lanes import CELL
from planner.perception.grid import AHEAD, BEHIND
from planner.perception.leaning import HIP
from planner.perception.pose import footing
from planner.protocol import Situation, Stance, Step

STANDING = 1.0  # seconds, where the legs cannot make the step
TOPPLING = 0.17  # radians of sway, in a wearer who has not come to rest, from which they are taken to fall


def make(*arguments: Any, physics: str = "pybullet", **keywords: Any) -> FootstepEnv:
    if engine(physics):
        return FastFootstepEnv(*arguments, **{"observation": "privileged"} | keywords)
    return FootstepEnv(*arguments, **keywords)


make.metadata = FootstepEnv.metadata  # type: ignore[attr-defined]


class FastFootstepEnv(FootstepEnv):
    _episode = (*FootstepEnv._episode, "_course")
    _course: Course | None = None

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._require_fast()
        if self._template.gait.speed:
            raise ValueError('physics="fast" pauses after every step, so it cannot honour a speed')

    @property
    def _running(self) -> bool:
        return self._course is not None

    @property
    def _outcome(self) -> str:
        if self._course is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return at.ENDINGS[self._ended]

    def _lay_out(self) -> dict[str, Array]:
        self._rig, world, self._planner = build_rig(self.scenario), build_world(self.scenario.world), LCKMP(self.setup)
        self._actions, self._course, self._end = [], Course.of(world, self._rig.body), world.end
        self._time, self._ended = SETTLE_FIRST, at.GOING
        self._stand(standing(self._rig, self._course))
        return observe(self.situation, self.setup, self.kind)

    def _stand(self, pose: Array) -> None:
        """In the model's nine joints of the side view."""
        assert self._course is not None
        body, whole, hip, joints = self._rig.body, self._course.lanes, complex(*pose[:2]), pose[3:].reshape(2, 3)
        cells = whole.index(np.arange(hip.real - BEHIND, hip.real + AHEAD, CELL)[[0, -1]])
        layers = {name: getattr(whole, name)[:, slice(*cells)] for name in ("top", "seen", "ground", "sigma")}
        verges = self._course.table[BARE:, slice(*cells)] > 0 if body.arms.planted else None
        lanes = replace(whole, first=whole.first + int(cells[0]), verges=verges, **layers)
        ankles, lean = (
            hip + leg_vector(body, joints[:, 0] - pose[2], joints[:, 1]),
            np.tile(body.arms.lean * HIP, (2, 1)),
        )
        left, right = (footing(lanes, body, side, ankles[side], foot_pitches(joints, pose[2])[side]) for side in Side)
        read = joints + lean + np.reshape(self._rig.faults.encoder_bias, (2, 3))
        finish = max(ankles.real) > self._end
        self.situation = Situation(Stance(hip, pose[2], read, ankles, (left, right), lean), lanes, finish=finish)

    def _predicted(self, step: Step) -> Prediction | None:
        """None if a crutch's tip would have no place."""
        rig, stance = self._rig, self.situation.stance
        biased = replace(stance, bias=stance.bias + np.reshape(rig.faults.encoder_bias, (2, 3)))
        true = replace(self.situation, stance=biased, lag=(rig.faults.motor_lag,) * 2)
        start = Start(step, true, rig.body, replace(rig.limits, backlash=(rig.faults.backlash,) * 2))
        return None if rig.body.arms.planted and not start.hands else predict(step, start, Corner(rig.faults.friction))

    def _ending(self, step: Prediction) -> int:
        assert self._course is not None
        body, table = self._rig.body, self._course.table
        if step.diverged:
            return at.DIVERGED
        sizes, knees = (
            (body.heel, body.toe, body.foot_height, body.shin_radius),
            step.ankles + 1j * body.shin * step.turns[:, 1],
        )
        for side in map(int, Side):  # Numba is slow to find the type of an enum
            if any(
                strikes(table, side, *leg, sizes)
                for leg in zip(knees[side], step.ankles[side], step.turns[side, 2], strict=True)
            ):
                return at.COLLIDED
        if step.times[-1] < step.step.duration or (not step.ended and step.sway[-1] > step.sway[0] + TOPPLING):
            return at.FELL
        return at.ARRIVED if step.ankles[:, -1].real.min() > self._end else at.GOING

    def _act(self, action: Array) -> Transition:
        step = step_for(action, self.situation, self._planner)
        taken, amounts = step and self._predicted(step), dict.fromkeys(REWARDS, 0.0) | {"time": STANDING}
        if taken:
            self._ended = self._ending(taken)
        if taken and not taken.diverged:
            swing, weight = taken.step.swing, self._rig.body.weight
            moved, lifted = np.diff(taken.ankles.real), (taken.loads < 1) & (taken.loads[::-1] > 0.4 * weight)
            dragged = np.abs(np.diff(taken.soles[swing].real)).min(axis=0) @ (taken.loads[swing, 1:] > 0)
            amounts["progress"] = float((moved * ((moved < 0) | lifted[:, 1:])).sum() / 2)
            amounts["crutches"] = float(PERIOD * np.hypot(*taken.crutches[:2]).sum() / weight)
            amounts |= {"time": float(taken.times[-1]), "scuffs": float(dragged > SCUFF)}
            self._stand(taken.rows[-1, POSE])
        self._time += amounts["time"]
        self._ended = self._ended or at.TIMEOUT * (self._time >= (self.scenario.time_limit_s or 0))
        amounts |= {"arrival": self._ended == at.ARRIVED, "harm": self._ended in (at.COLLIDED, at.FELL)}
        terms = {name: weight * amounts[name] for name, weight in REWARDS.items()}
        info = {"reward_terms": terms, "outcome": self._outcome, "reason": REASONS[self._ended], "stepped": bool(taken)}
        seen, truncated = observe(self.situation, self.setup, self.kind), self._ended >= at.TIMEOUT
        return seen, float(sum(terms.values())), self._ended > at.GOING and not truncated, truncated, info | FAST
