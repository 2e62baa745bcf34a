"""Five ways to draw the swing ankle's path, each in the same SwingPlanner.

Each is told the least height at which the foot clears the map by `margin`, and must keep above that in its own way.
"""

import numpy as np

from planner.baselines.dmp import PHASE as DMP_PHASE
from planner.baselines.dmp import Primitive
from planner.baselines.spline import APEX, TOO_CLOSE
from planner.baselines.tuned import TUNED
from planner.gait.swing import BLENDED, SwingPlanner, SwingTask
from planner.kinematics import Array, smoothstep
from planner.kmp.primitive import KMP, fuse
from planner.kmp.problem import InfeasibleError
from planner.kmp.reference import Reference
from planner.protocol import Setup

DRAWS, HIGHEST = 300, 0.5  # apexes that the spline tries, and the metres over its start up to which they lie
LIFT_OFF = 0.3  # share of the demonstrated step at which the foot leaves the ground
KMP_PHASE = np.linspace(0, 1, 21)
DECAY = 6.0  # of the kernel; with a narrower one, a via-point makes a bump and leaves the rest of the path where it was
SPREAD = 0.02  # metres to which the demonstrations are trusted, at the best


def _evenly(task: SwingTask) -> Array:
    return np.asarray(task.start + task.phase * (task.end - task.start))


def _needed(task: SwingTask, x: Array, margin: float) -> Array:
    """How far over the straight line the ankle must be at each x. The ends are the peel's and the settling's."""
    share = (x - task.start.real) / (task.end - task.start).real
    inner = (share > BLENDED[0] / 2) & (share < 1 - BLENDED[1] / 2)
    return np.asarray((task.lowest(x, margin) - task.start.imag - share * (task.end - task.start).imag) * inner)


def _least_scale(arch: Array, needed: Array) -> float:
    return float((needed / np.maximum(arch, 1e-3)).max())


def minimum_jerk(setup: Setup, margin: float = TUNED["swing_minimum_jerk"]["margin"]) -> SwingPlanner:
    def path(task: SwingTask) -> Array:
        s = task.phase
        line, arch = task.start + (10 * s**3 - 15 * s**4 + 6 * s**5) * (task.end - task.start), 64 * (s * (1 - s)) ** 3
        return np.asarray(line + 1j * arch * _least_scale(arch, _needed(task, line.real, margin)))

    return SwingPlanner(setup, path)


def spline(setup: Setup, margin: float = TUNED["swing_spline"]["margin"]) -> SwingPlanner:
    """Two cubics that meet at an apex: the lowest that clears, of some random ones."""
    random = np.random.default_rng(setup.seed)

    def path(task: SwingTask) -> Array:
        s, line = task.phase, _evenly(task)
        when, height = random.uniform((APEX[0], 0.0), (APEX[1], HIGHEST), (DRAWS, 2)).T[..., None]
        arches = height * (1 - np.where(s < when, 1 - s / when, (s - when) / (1 - when)) ** 3)
        short = np.maximum(_needed(task, line.real, margin) - arches, 0).sum(axis=1)
        return np.asarray(line + 1j * arches[np.argmin(TOO_CLOSE * short + height[:, 0])])

    return SwingPlanner(setup, path)


def _demonstrated(setup: Setup, phase: Array) -> list[Reference]:
    """The teacher's ankle from lift-off to heel strike, in metres: from where it starts, and from where it ends."""
    frames = [
        frame.moved(np.zeros(2), setup.body.leg * np.eye(2))
        for frame in setup.model.frames("swing", LIFT_OFF + (1 - LIFT_OFF) * phase)
    ]
    floor = SPREAD**2 * np.eye(2)
    return [
        Reference(phase, frame.mean - frame.mean[end], frame.covariance + floor)
        for frame, end in zip(frames, (0, -1), strict=True)
    ]


def dmp(setup: Setup, margin: float = TUNED["swing_dmp"]["margin"]) -> SwingPlanner:
    """A coupling term raises it, by as much as it needs."""
    primitive = Primitive(_demonstrated(setup, DMP_PHASE)[0].mean)
    coupling = np.outer(smoothstep(3 * (1 - DMP_PHASE) - 0.5), [0, 1])

    def path(task: SwingTask) -> Array:
        start, end = (np.array([point.real, point.imag]) for point in (task.start, task.end))
        stretch = np.array([(end - start)[0] / primitive.travel[0], 1.0])
        free, raised = (
            np.interp(task.phase, DMP_PHASE, primitive.roll_out(start, end, stretch, c) @ [1, 1j])
            for c in (0.0, coupling)
        )
        line = np.interp(free.real, [start[0], end[0]], [start[1], end[1]])
        needed = _needed(task, free.real, margin)
        return np.asarray(
            free
            + max(_least_scale((raised - free).imag, (needed - free.imag + line) * (needed > 0)), 0) * (raised - free)
        )

    return SwingPlanner(setup, path)


def _carried(frames: list[Reference], task: SwingTask) -> KMP:
    """Both local frames, stretched to this stride, fused and pinned at the ends."""
    ends = [np.array([point.real, point.imag]) for point in (task.start, task.end)]
    axes = np.diag([(task.end - task.start).real / frames[0].mean[-1, 0], 1.0])
    axes[1, 0] = ((task.end - task.start).imag - frames[0].mean[-1, 1]) / frames[0].mean[-1, 0]
    local = [KMP(frame, np.zeros(2), decay=DECAY).moved(end, axes) for frame, end in zip(frames, ends, strict=True)]
    return fuse(local).via(0.0, ends[0]).via(1.0, ends[1])


def kmp(setup: Setup, margin: float = TUNED["swing_kmp"]["margin"]) -> SwingPlanner:
    """Via-points and no bounds: two in turn, each where the path is furthest under its least height."""
    frames = _demonstrated(setup, KMP_PHASE)

    def path(task: SwingTask) -> Array:
        primitive = _carried(frames, task)
        for _ in range(2):
            x, z = primitive.predict(KMP_PHASE).mean.T
            short = (task.lowest(x, margin) - z) * (_needed(task, x, margin) > 0)
            if short[worst := int(short.argmax())] > 0:
                primitive = primitive.via(KMP_PHASE[worst], (x[worst], z[worst] + short[worst]))
        return np.asarray(primitive.predict(task.phase).mean @ [1, 1j])

    return SwingPlanner(setup, path)


def lckmp(setup: Setup, margin: float = TUNED["swing_lckmp"]["margin"]) -> SwingPlanner:
    """The same KMP, with that least height as a linear bound at every phase.

    Each bound is for the x of the free path, which is kept. The covariance would carry a raised foot forward.
    """
    frames = _demonstrated(setup, KMP_PHASE)

    def path(task: SwingTask) -> Array:
        primitive = _carried(frames, task)
        free = primitive.predict(task.phase).mean
        bound = _needed(task, free[:, 0], margin) > 0
        try:
            bounded = primitive.bounded(task.phase[bound], (0, 1), task.lowest(free[bound, 0], margin))
            return np.asarray(free[:, 0] + 1j * bounded.predict(task.phase).mean[:, 1])
        except InfeasibleError:  # the check turns the free path down, and says where
            return np.asarray(free @ [1, 1j])

    return SwingPlanner(setup, path)
