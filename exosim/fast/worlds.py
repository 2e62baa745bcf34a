"""Many worlds side by side, each with a model of its own."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import mujoco
import numpy as np

from exosim.fast import layout as at
from exosim.fast.course import Course, cell_at
from exosim.fast.stepping import TICKS, act
from exosim.fast.tips import put_near
from exosim.scenario.building import build_rig, build_world
from exosim.scenario.schema import Scenario
from exosim.sim.physics import STANDING_KNEE
from exosim.sim.rig import Rig
from exosim.sim.simulation import SETTLE_FIRST
from exosim.sim.wearer.planted import standing_ahead
from planner.gait.predict.model import PERIOD, Model, poses_of
from planner.gait.predict.propped import RIGHTING, TIP
from planner.gait.predict.rollout import constants_of
from planner.kinematics import Array, inverse, leg_length

FEWEST_EACH = 8  # worlds for each thread; with fewer, handing them over takes longer than they do


def standing(rig: Rig, course: Course) -> Array:
    """The model's nine joints of the side view, as a walk begins."""
    body, ahead = rig.body, standing_ahead(rig) if rig.body.arms.planted else 0.0
    levels = course.table[:2, cell_at(course.table, 0.0)]
    hips = levels.min() + math.sqrt(leg_length(body, STANDING_KNEE + rig.limits.crouch) ** 2 - ahead**2)
    thighs, knees = inverse(body, -ahead - 1j * (hips - levels))
    return np.array([ahead, hips + body.foot_height, 0, *np.column_stack([thighs, knees, knees - thighs]).ravel()])


class Worlds:
    """After `act`, each row of `results` says what that led to, and each of `seen` what a policy may observe."""

    def __init__(self, count: int, ahead: Array) -> None:
        """`ahead` of the hips are the places at which the lanes are observed."""
        self._where, self._constants = np.zeros((count, at.ADDRESSES), np.uintp), np.zeros((count, at.CONSTANTS))
        self._states, self._ahead = np.zeros((count, at.STATE)), ahead
        self.actions, self.results = np.zeros((count, 4)), np.zeros((count, at.RESULTS))
        self.seen = np.zeros((count, 16 + 2 * len(ahead)), np.float32)
        self._kept: list[object] = [None] * count  # whatever the addresses point into
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._threads = max(min(cores, count // FEWEST_EACH), 1)
        self._pool = ThreadPoolExecutor(self._threads - 1) if self._threads > 1 else None

    def lay_out(self, world: int, scenario: Scenario) -> None:
        """A resolved scenario, with its wearer standing at the start."""
        rig, terrain = build_rig(scenario), build_world(scenario.world)
        body, faults, course = rig.body, rig.faults, Course.of(terrain, rig.body)
        limits, pose = replace(rig.limits, backlash=(faults.backlash,) * 2), standing(rig, course)
        model, slabs = Model(body, limits, 1.0, seat=False), [_rows(own) for own in course.slabs]
        told, leaning = constants_of(model, body, limits, body.arms.planted, rolling=1.0)
        model.model.pair_friction[:, :2], model.data.qpos[model.side_view] = faults.friction, pose
        if body.arms.planted:
            model.model.jnt_pos[1:3] = pose[0], 0, pose[1]
        mujoco.mj_forward(model.model, model.data)
        self._kept[world], self._where[world] = (model, course, slabs), _addresses(model, course, slabs)
        sizes, ahead = (body.heel, body.toe, body.foot_height, body.shin_radius), body.arms.taught.ahead * body.leg
        device = (
            *faults.encoder_bias,
            *limits.lower,
            *limits.upper,
            *limits.speeds,
            PERIOD / (PERIOD + faults.motor_lag),
        )
        arms = body.arms.planted, ahead, body.lane - RIGHTING * body.foot_width, *pose[:2]
        self._constants[world] = (
            *told,
            *leaning,
            *sizes,
            *device,
            limits.ankle,
            *arms,
            terrain.end,
            scenario.time_limit_s,
        )
        state, motors = self._states[world], [3, 4, 6, 7]
        state[:], state[at.LAID : at.TICK] = 0.0, -1
        state[at.COMMAND : at.TARGETS] = pose[motors] + np.take(faults.encoder_bias, [0, 1, 3, 4])
        state[at.COMMAND : at.TARGETS : 2] += body.arms.lean
        state[at.TARGETS : at.OWED].reshape(at.HISTORY)[:, :4] = pose[motors]
        state[at.FELT : at.FELT + 2], state[at.SOLES : at.SLID] = 0.5, (-body.heel, body.toe) * 2
        for side, hold in enumerate(state[at.HOLDS : at.TIMERS].reshape(2, 5)):
            hold[1], hold[4] = (1 - 2 * side) * body.arms.taught.aside, TIP * put_near(course.table, side, ahead, hold)
        self.actions[world], only = 0.0, np.array([world])
        for _ in range(round(SETTLE_FIRST / TICKS / PERIOD)):
            self._act(only)
        self.results[world] = 0.0

    def act(self, worlds: Array) -> None:
        """Take the `actions` in these, on all cores."""
        if self._pool is None:
            return self._act(worlds)
        own, *others = np.array_split(worlds, self._threads)
        started = [self._pool.submit(self._act, part) for part in others]
        self._act(own)
        for part in started:
            part.result()

    def _act(self, worlds: Array) -> None:
        act(self._where, self._constants, self._states, self.actions, self.results, worlds, self._ahead, self.seen)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()
        self._pool = None


def _rows(slabs: Array) -> Array:
    """As `stepping` lays them."""
    return np.column_stack([slabs.real, *poses_of(slabs, 1.0)])


def _addresses(model: Model, course: Course, slabs: list[Array]) -> list[int]:
    shape, data = model.model, model.data
    arrays = [data.qpos, data.qvel, data.qfrc_spring, data.qfrc_applied, data.sensordata, data.subtree_com[1]]
    arrays += data.xipos[1], data.xfrc_applied[1], shape.geom_pos, shape.geom_quat, shape.geom_size, shape.geom_rbound
    places = (array.ctypes.data for array in (*arrays, course.table, *slabs))
    return [shape._address, data._address, *places, course.table.shape[1], *map(len, slabs)]
