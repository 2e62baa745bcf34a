"""Standing up and sitting down, as an LC-KMP of the thighs, the knees and the trunk's bow. Both legs move alike.

The knees follow the reference. Thighs and trunk bring the weight as near to the feet as their ranges let them. Planted
tips are behind the wearer meanwhile, and are carried there and back one at a time, by a wearer who stands.
"""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded

from planner.body import GRAVITY, Side
from planner.gait import tripod
from planner.gait.generator.settings import StepSettings
from planner.gait.generator.spot import lead_of, least_jerk, led, thigh_for
from planner.gait.generator.task import ACCELERATION, PHASE, RATE, SAME
from planner.gait.steady import SOFT_KNEE
from planner.kinematics import Array, inverse, leg_length, leg_vector, seated_legs
from planner.kmp.coupled import Coupled, Yielding
from planner.kmp.reference import Reference
from planner.kmp.rows import Rows
from planner.protocol import Ask, Setup, Situation, Step

THIGH, KNEE, BOW = np.eye(3)
INNER, NUDGE, PASSES = SAME[1:-1], 1e-6, 3
ENDS = np.kron(np.vstack([SAME[[0, -1]], RATE[[0, -1]]]), np.eye(3))


def chair_steps(situation: Situation, setup: Setup, settings: StepSettings) -> Iterator[Step]:
    """For the request to stand up or to sit down, the quickest first."""
    body, stance, rising = setup.body, situation.stance, situation.asked == Ask.STAND
    legs, knee = (stance.joints - stance.bias)[:, :2], SOFT_KNEE + setup.limits.crouch
    if rising:
        legs = legs - (body.arms.seated_bow, 0)
    now = np.append(legs.mean(axis=0), body.arms.seated_bow * rising)
    if body.arms.planted:
        standing = np.array([thigh_for(setup, knee, settings.rising.behind), knee, 0.0])
    else:
        standing = np.append(inverse(body, -1j * leg_length(body, knee)), 0.0) if rising else now
    assert situation.request is not None
    lowered = seated_legs(body, situation.request.seat - settings.rising.deeper)
    seated = now if rising else np.append(lowered, body.arms.seated_bow)
    for duration, borne in zip(settings.rising.durations, settings.rising.heels_down, strict=False):
        times = settings.timing.waypoints(duration)
        path = CubicSpline(PHASE, _rise(seated, standing, duration, borne, setup, settings), bc_type="clamped")(
            times / duration
        )
        path = np.vstack([path[[0] * rising * len(settings.timing.waypoints(settings.rising.waiting))], path])
        if body.arms.planted:
            path = np.vstack([path, _handing_over(standing, None if rising else now, setup, settings)[1:]])
        path, times = path[:: 1 if rising else -1], np.arange(len(path)) * settings.timing.period
        path[:, :2] += np.outer(1 - least_jerk(times / duration), now[:2] - path[0, :2])
        both = np.tile(path[:, :2], 2) + (legs - now[:2]).ravel()  # what sets the legs apart stays, as the feet do
        yield led(Side.LEFT, times, both, path[:, 2], situation, setup)


def _rise(seated: Array, standing: Array, duration: float, borne: float, setup: Setup, settings: StepSettings) -> Array:
    body, limits, own = setup.body, setup.limits, settings.rising
    mean = seated + np.outer(least_jerk(PHASE), standing - seated)
    reference = Reference(PHASE, mean, np.tile(np.diag(np.square(own.spreads)), (len(PHASE), 1, 1)))
    smooth = Rows(np.kron(ACCELERATION / duration**2, np.eye(3)), 0.0).over(own.acceleration)
    problem, path = Coupled(reference, own.decay, 1.0, smooth), mean
    on_toe = limits.ankle_rest + borne * body.weight * body.toe / max(limits.ankle_stiffness, 1.0)
    bent = max(min(limits.ankle - own.spare, on_toe), seated @ (KNEE - THIGH))
    ranges = [
        Rows(np.kron(INNER, KNEE - THIGH), -limits.ankle, bent),
        Rows(np.kron(INNER, BOW), 0.0, max(settings.bowing.most - body.arms.lean, seated[2])),
        Rows(np.kron(INNER, THIGH + BOW), limits.hip[0], max(limits.hip[1] - own.spare, seated[0] + seated[2])),
    ]
    for _ in range(PASSES):
        lead, zero = _lead(path, duration, setup)
        bounds = {"range": Yielding(ranges, own.rigid, np.inf)}
        if body.arms.planted:
            bounds["behind"] = Yielding([Rows(-lead, -zero - own.behind)], settings.bowing.firm, np.inf)
        aim = Rows(lead, zero + own.behind * body.arms.planted).over(own.lead)
        path = problem.solve(aim, Rows(ENDS, np.concatenate([seated, standing, np.zeros(6)])), bounds, path)[0]
    return path


def _lead(path: Array, duration: float, setup: Setup) -> tuple[Array, Array]:
    """At the inner samples and with the body's sway, as linear rows about this path; and their values for no lead."""
    thigh, knee, bow = (path + NUDGE * np.eye(4, 3, -1)[:, None]).transpose(2, 0, 1)
    hip = -leg_vector(setup.body, thigh, knee)
    swaying = -hip.imag[0, 1:-1, None] / GRAVITY * ACCELERATION / duration**2
    terms = (INNER, lead_of(setup, thigh, knee, bow)), (swaying, hip.real)
    rows = sum(weights[..., None] * (values[1:] - values[0]).T / NUDGE for weights, values in terms)
    matrix = np.reshape(rows, (len(INNER), -1))
    return matrix, matrix @ path.ravel() - sum(weights @ values[0] for weights, values in terms)


def _handing_over(behind: Array, ahead: Array | None, setup: Setup, settings: StepSettings) -> Array:
    """From standing with both tips behind to standing with both ahead, in the usual posture unless one is given."""
    body, own, knee, period = setup.body, settings.rising, float(behind[1]), settings.timing.period
    last = tripod.STANDING * body.leg if ahead is None else float(lead_of(setup, *ahead))
    moments = np.cumsum([0, *own.handing])
    times = settings.timing.waypoints(moments[-1])
    leads = np.interp(times, moments, np.repeat([own.behind, last], 2))
    # The posture whose sway and lean add up to those leads, by the linear inverted pendulum, from rest to rest.
    spread = body.leg / GRAVITY / period**2
    bands = np.outer([-spread, 1 + 2 * spread, -spread], np.ones(len(times)))
    bands[1, [0, -1]], bands[0, 1], bands[2, -2] = 1, 0, 0
    still = solve_banded((1, 1), bands, leads)
    return np.column_stack([thigh_for(setup, knee, still), np.full(len(times), knee), np.zeros(len(times))])
