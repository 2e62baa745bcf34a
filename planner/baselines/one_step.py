"""The paper's way to choose one step: foothold scoring, and a final posture for each terrain."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import PchipInterpolator

from planner.body import Body, Side
from planner.kinematics import Array, Foothold, inverse, leg_vector, smoothstep
from planner.lanes import CELL, JUMP, Lanes, resting_place
from planner.protocol import TOGETHER, Refusal, Setup, Situation, Step

LONGEST = 0.65  # from the support foot
SPREAD = 0.12  # of the Gaussian about the preferred length
KEEP_OFF, COMFORT = 0.03, 0.08  # the occupancy factor is 0 within the first and 1 beyond the second
RISER, SLOPING = 0.035, 0.015  # metres between the feet's levels on stairs, and on a slope
ON_EDGE = 0.1  # metres beyond an ankle at which a riser may still be the one that the foot stands on
BEHIND, SHORTEST = 0.1, 0.08  # metres behind the support heel where edges count, and ahead of its ankle for a step
UP_HEEL, DOWN_TOE = -0.02, 0.4  # on stairs: metres behind the ankle, and the share of the toe, that must be carried
SAMPLES = 121  # of a step
EASED = 0.6  # share of its timing that is eased at the ends, and not even
SPEED_SHARE = 0.98  # of the motors' speed that it uses
DURATION, SLOWEST = 2.0, 6.0  # the paper states none, so each step is slowed evenly to what the motors can follow


@dataclass(frozen=True)
class Goal:
    """One step in the paper's base frame: points are x + iz from the support ankle."""

    swing: Side
    origin: complex  # the support ankle in the map
    start: complex
    end: complex
    support_start: Array  # thigh angle, knee
    support_end: Array
    terrain: str  # flat, slope or stairs
    hazards: list[tuple[float, float, float]]  # in the swing lane: near x, far x and top


def choose_goal(situation: Situation, setup: Setup, travel: float = np.inf) -> Goal | Refusal:
    """`travel` is the furthest that the foot may be moved."""
    body, stance = setup.body, situation.stance
    if situation.blind:
        return Refusal(situation.blind)
    swing = stance.rear
    support, rear = stance.feet[swing.other], stance.feet[swing]
    second = _terrain(situation.lanes, swing, rear, support) == "stairs" and not stance.together  # step on a tread
    closing = second or (situation.finish and not stance.together)
    x = support.sole.real if closing else best_foothold(situation, setup, swing, rear.sole.real + travel)
    if x is None:
        return Refusal("no foothold: every window touches an obstacle, an edge or unseen ground")
    level = float(situation.lanes.height(swing, x))
    landing = resting_place(situation.lanes, body, swing, complex(x, level), support.slope)
    origin = stance.ankles[swing.other]
    end, terrain = landing.ankle(body) - origin, _terrain(situation.lanes, swing, support, landing)
    support_start = stance.joints[swing.other, :2]
    start = leg_vector(body, *stance.joints[swing, :2]) - leg_vector(body, *support_start)
    if second:  # it ends beside the first, wherever the scene has that tread
        end, terrain = 0j, "flat"
    support_end = np.array(inverse(body, -final_hip(body, end, terrain)))
    kind = "stairs" if _terrain(situation.lanes, swing, rear, landing) == "stairs" else terrain
    return Goal(
        swing, origin, start, end, support_start, support_end, kind, _hazards(situation, swing, rear, landing, origin)
    )


def final_hip(body: Body, foot: complex, terrain: str) -> complex:
    """Midway between the feet with the lower leg straight; down stairs, over the lower foot."""
    x = foot.real if terrain == "stairs" and foot.imag < 0 else foot.real / 2
    over_support = np.sqrt(max(body.leg**2 - x**2, 0))
    return complex(x, min(over_support, foot.imag + np.sqrt(max(body.leg**2 - (foot.real - x) ** 2, 0))))


def best_foothold(situation: Situation, setup: Setup, swing: Side, furthest: float = np.inf) -> float | None:
    """The ankle's x in the foot-sized window with the best mean of f_G · f_O; a window that holds a 0 is out.

    The treads of a flight leave no such window. There the end of it that hangs over the edge is shortened, or no common
    staircase could be walked. With no window ahead in reach, the feet are brought together.
    """
    lanes, body = situation.lanes, setup.body
    support = situation.stance.feet[swing.other].sole.real
    cells = slice(int(lanes.index(support - body.heel - BEHIND)), int(lanes.index(support + LONGEST + body.toe)))
    x, top = lanes.x[cells], lanes.top[swing, cells]
    edge = np.abs(np.diff(top, prepend=top[0])) > JUMP
    blocked = x[~lanes.ground[swing, cells] | edge]
    gaussian = np.exp(-0.5 * ((x - support - (body.toe - body.heel) / 2 - setup.preferences.stride / 2) / SPREAD) ** 2)
    room = np.abs(x[:, None] - blocked).min(axis=1, initial=1.0)
    score = gaussian * np.clip((room - KEEP_OFF) / (COMFORT - KEEP_OFF), 0, 1)
    steps = np.diff(top[lanes.ground[swing, cells]])
    steps = steps[np.abs(steps) > RISER]
    windows = [(body.heel, body.toe, SHORTEST)]
    if len(steps):
        # A kerb up has room for the whole foot. Before any step down, the toe goes over the rim.
        up = bool(steps[0] > 0)
        shortened = (UP_HEEL, body.toe) if up else (body.heel, DOWN_TOE * body.toe)
        windows.insert(up and len(steps) == 1, (*shortened, SHORTEST))
    if not situation.stance.together:
        windows.append((body.heel, body.toe, -TOGETHER / 2))
    for back, front, least in windows:
        window = sliding_window_view(score, round((back + front) / CELL))
        ankle = x[: len(window)] + back
        mean = np.where(
            (window.min(axis=1) > 0) & (ankle > support + least) & (ankle < furthest + CELL), window.mean(axis=1), 0
        )
        if mean.max() > 0:
            return float(ankle[mean.argmax()])
    return None


def _terrain(lanes: Lanes, side: Side, near: Foothold, far: Foothold) -> str:
    """A scene may show several kinds, so each step is classed by the planes that it goes between."""
    rise, (behind, ahead) = abs((far.sole - near.sole).imag), sorted((near.sole.real, far.sole.real))
    if rise > RISER and _risers(lanes, side, behind - ON_EDGE, ahead + ON_EDGE):
        return "stairs"
    return "slope" if rise > SLOPING else "flat"


def _risers(lanes: Lanes, side: Side, behind: float, ahead: float) -> list[tuple[float, float]]:
    """The x and the top of each between these places."""
    ground = lanes.ground[side] & (lanes.x > behind) & (lanes.x < ahead)
    x, top = lanes.x[ground], lanes.top[side, ground]
    return [(x[i], top[i : i + 2].max()) for i in np.flatnonzero(np.abs(np.diff(top)) > RISER)]


def _hazards(
    situation: Situation, side: Side, rear: Foothold, landing: Foothold, origin: complex
) -> list[tuple[float, float, float]]:
    """The boxes of obstacles in the way, and a box 1 cm long for each riser."""
    lanes = situation.lanes
    cells = np.arange(int(lanes.index(rear.sole.real)), int(lanes.index(landing.sole.real)))
    x, top = lanes.x[cells] - origin.real, lanes.top[side, cells] - origin.imag
    solid = lanes.seen[side, cells] & ~lanes.ground[side, cells]
    runs = np.split(np.arange(len(cells)), np.flatnonzero(np.diff(solid)) + 1)
    boxes = [(x[run[0]], x[run[-1]], top[run].max()) for run in runs if len(run) and solid[run[0]]]
    risers = _risers(lanes, side, rear.sole.real, landing.sole.real)
    return boxes + [(x - origin.real, x - origin.real + CELL, top - origin.imag) for x, top in risers]


def hip_path(body: Body, support: Array) -> Array:
    return np.asarray(-leg_vector(body, support[:, 0], support[:, 1]))


def to_step(goal: Goal, setup: Setup, ankle: Array, support: Array, eased: float = EASED) -> Step:
    """Inverse kinematics at the given even phases, then a shape-keeping interpolation that starts and ends at rest."""
    swing = np.column_stack(inverse(setup.body, ankle - hip_path(setup.body, support)))
    share = np.linspace(0, 1, SAMPLES)
    joints = PchipInterpolator(np.linspace(0, 1, len(ankle)), np.hstack([swing, support]))(
        eased * smoothstep(share) + (1 - eased) * share
    )
    joints = np.clip(joints, setup.limits.lower, setup.limits.upper)
    needed = np.abs(np.diff(joints, axis=0)).max(axis=1) / (SPEED_SHARE * setup.limits.speed)
    times = np.clip(needed.max() / share[1], DURATION, SLOWEST) * share
    # Where a knee passes through straight, even the slowest step is too quick. That part alone is slowed further.
    times[1:] += np.cumsum(np.maximum(needed - np.diff(times), 0))
    return Step.from_legs(goal.swing, times, joints[:, :2], joints[:, 2:])
