"""Planners that take no care, each in its own way. Only the step check stands between them and harm.

Each offers its own steps first and `lckmp`'s last, so that it meets the whole course. To score them:

    exosim sweep --family mixed --seeds 0:20 --planner tests.careless_planners:Detours --out runs/detours
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from exosim import LCKMP, Step
from planner.kmp.mixture import Mixture
from planner.model import GaitModel

TRIES = 6  # careless steps offered before a careful one


class _Careless:
    def __init__(self, setup):
        self.setup, self.careful = setup, LCKMP(setup)
        self.rng = np.random.default_rng([setup.seed, *type(self).__name__.encode()])

    def plan(self, situation):
        proposals = iter(self.careful.plan(situation))
        best = next(proposals)
        if isinstance(best, Step):
            yield from filter(None, (self.spoil(best, situation) for _ in range(TRIES)))
        yield best
        yield from proposals


def _first_step(planner, situation):
    return next((step for step in islice(planner.plan(situation), 1) if isinstance(step, Step)), None)


def _spoiled_alike(step, spoiled):
    """The way onward with the same detour up to the fork, which then fades."""
    way = step.onward
    detour = replace(step, joints=spoiled.joints - step.joints).at(np.minimum(way.times, step.fork))
    return replace(way, joints=way.joints + detour * np.interp(way.times, (step.fork, way.duration), (1, 0))[:, None])


class Detours(_Careless):
    """Adds a smooth bump of 1° to 12° to some of the joints, early, late or throughout."""

    degrees = (1, 12)

    def spoil(self, step, situation):
        rng, phase = self.rng, step.times / step.duration
        if rng.random() < 0.5:
            bumps = np.sin(np.pi * np.outer(phase, [1, 2, 3])) @ rng.normal(size=(3, 4))
        else:
            centre, width = rng.uniform(0, 1, 4), rng.uniform(0.08, 0.3, 4)
            bumps = np.exp(-0.5 * ((phase[:, None] - centre) / width) ** 2) * np.sin(np.pi * phase)[:, None]
        bumps *= rng.choice([-1, 1], 4) * rng.permutation([1, *rng.integers(2, size=3)]) / np.abs(bumps).max(axis=0)
        spoiled = replace(step, joints=step.joints + np.radians(rng.uniform(*self.degrees)) * bumps)
        return replace(spoiled, onward=step.onward and _spoiled_alike(step, spoiled))


class SlightDetours(Detours):
    degrees = (0.2, 1.5)


class WrongFootholds(_Careless):
    """Plans on a map that is out by up to 12 cm along and 2 cm up, or lets its step end a few degrees astray."""

    def spoil(self, step, situation):
        rng, lanes = self.rng, situation.lanes
        if rng.random() < 0.3:
            drift = (step.times / step.duration)[:, None] ** 2 * np.radians(rng.uniform(-4, 4, 4))
            return replace(step, joints=step.joints + drift)
        ahead = lanes.x > max(foot.sole.real for foot in situation.stance.feet) + self.setup.body.toe
        top = lanes.top + ahead * rng.uniform(-0.02, 0.02) * rng.integers(2)
        lanes = replace(lanes, first=lanes.first + int(rng.integers(-12, 13)), top=top)
        stride = replace(self.setup.preferences, stride=rng.uniform(0.2, 1.3))
        return _first_step(LCKMP(replace(self.setup, preferences=stride)), replace(situation, lanes=lanes))


class WrongTiming(_Careless):
    """Hurries, dawdles, jerks along in fits and starts, or lets one joint run ahead of the others."""

    def spoil(self, step, situation):
        rng, phase = self.rng, step.times / step.duration
        manner = rng.integers(4)
        least = np.abs(np.diff(step.joints, axis=0)).max(axis=1) / self.setup.limits.speed + 1e-3
        if manner == 0:
            spent = np.diff(step.times) * rng.uniform(0.3, 1.5)
        elif manner == 1:
            spent = least * rng.uniform(1, 2)
        elif manner == 2:
            spent = np.diff(step.times) * rng.uniform(0.4, 2.5, 12)[(phase[:-1] * 12).astype(int)]
        else:
            shifted = phase[:, None] + rng.uniform(-0.08, 0.08, 4) * np.sin(np.pi * phase)[:, None]
            joints = [np.interp(shifted[:, motor], phase, step.joints[:, motor]) for motor in range(4)]
            return replace(step, joints=np.column_stack(joints))
        return replace(step, times=np.concatenate([[0], np.cumsum(np.maximum(spent, least))]))


class Backwards(_Careless):
    """Now and then it retraces its last steps, names the wrong leg as the one that swings, or swaps the legs."""

    def __init__(self, setup):
        super().__init__(setup)
        self._taken, self._retrace = [], 0

    def plan(self, situation):
        self._retrace = self._retrace - 1 if self._retrace else int(self.rng.integers(1, 5) * (self.rng.random() < 0.1))
        if self._retrace and self._taken and isinstance(self._taken[-1], Step):
            last = self._taken.pop()
            yield self._from_here(Step(last.swing, last.duration - last.times[::-1], last.joints[::-1]), situation)
        for proposal in super().plan(situation):
            self._taken.append(proposal)
            yield proposal
            self._taken.pop()  # the check asked for another, so that one was not taken

    def spoil(self, step, situation):
        if self.rng.random() < 0.5:
            return replace(step, swing=step.swing.other)
        return self._from_here(Step(step.swing.other, step.times, step.joints[:, [2, 3, 0, 1]]), situation)

    @staticmethod
    def _from_here(step, situation):
        gap = situation.stance.joints[:, :2].ravel() - step.joints[0]
        return replace(step, joints=step.joints + np.outer(1 - step.times / step.duration, gap))


class GarbageModel(_Careless):
    """Plans with gait models whose mixtures were scaled, mirrored and shaken at random."""

    def spoil(self, step, situation):
        rng, parts = self.rng, {}
        for name, pair in self.setup.model.parts.items():
            scale = np.array([1, *rng.choice([-1, 1, 1], 2) * rng.uniform(0.3, 2.5, 2)])
            shake = rng.uniform(0, 0.15) * np.array([0, 1, 1])
            parts[name] = tuple(
                Mixture(
                    mixture.weights,
                    mixture.means * scale + shake * rng.normal(size=mixture.means.shape),
                    mixture.covariances * np.outer(scale, scale),
                )
                for mixture in pair
            )
        return _first_step(LCKMP(replace(self.setup, model=GaitModel(parts, []))), situation)


CARELESS = (Detours, WrongFootholds, WrongTiming, Backwards, GarbageModel)
