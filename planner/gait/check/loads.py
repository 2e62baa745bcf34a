"""What a motion asks of the crutches, the motors and the floor's grip, by inverse dynamics in the side view.

A moment is anticlockwise with x to the right, so holding up a weight that is ahead of the pivot takes a positive one.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from planner.body import GRAVITY
from planner.compiled import compiled
from planner.gait.check.playback import Motion
from planner.gait.check.sag import giving_way, late_rise
from planner.gait.check.tolerances import Tolerances
from planner.kinematics import Array, turn

PERIOD = 0.01
BEFORE, AFTER = 0.1, 0.4  # seconds of standing about the step: it starts from rest, and must end there
SMOOTHING = 0.025  # seconds; the body's mass hides what is quicker, which then counts as tracking error
# Shares of the whole mass, device included, and how far down thigh and shin their own mass lies (Winter's tables).
THIGH, SHIN, FOOT, CENTRE = 0.117, 0.056, 0.018, 0.43
SHARES = np.array([THIGH, SHIN, FOOT] * 2 + [1 - 2 * (THIGH + SHIN + FOOT)])[:, None]
TRUNK_CENTRE = 0.3  # leg lengths over the hips
FALLEN = np.pi / 2
# Rows of the masses: the swing leg's three, the support leg's three, and the trunk.
SWING_LEG, SWING_SHIN, ABOVE_KNEE, TRUNK = slice(0, 3), slice(1, 3), [0, 1, 2, 3, 6], slice(6, 7)


@dataclass(frozen=True)
class Loads:
    """Arrays have a value for each of `times`."""

    times: Array
    sway: Array  # radians by which the whole body leans off its commanded pose, about the support ankle
    crutches: Array  # their forward force
    torques: Array  # one row for each motor, as shares of what it can give
    whip: Array  # the share of the swing hip's torque that goes into speeding that leg up or braking it
    lowering: Array  # the support knee has no more to straighten in this step
    sag: Array  # x + iz by which the swing foot goes astray as that knee gives way
    late: Array  # how far the body is too low, because that knee is slow to set it rising
    grip: Array  # the friction that the support foot needs
    centre: Array  # of pressure under the support foot, ahead of its ankle
    ripple: Array  # how far the swing ankle is told to be from a path that can be followed


@dataclass(frozen=True)
class _Masses:
    """The body as seven point masses, at even times. Places count from the support ankle."""

    weights: Array  # the forces that hold each up
    times: Array
    hip: Array
    knees: Array  # the swing leg's, then the support leg's
    flexion: Array  # of the support knee
    points: Array
    ripple: Array
    inertia: Array  # the forces that accelerate each
    push: Array  # the ground's upward force on the swing foot, while its spring is bent
    push_at: Array

    def moment(self, rows: slice | list[int], pivot: Array | float, pushed: bool = False) -> Array:
        """That which moves these masses about the pivot, less what the swing foot's `push` gives."""
        needed = _cross(self.points[rows] - pivot, (self.weights + self.inertia)[rows])
        return np.asarray(needed - pushed * self.push * (self.push_at - np.real(pivot)))


def estimate_loads(motion: Motion, tolerances: Tolerances) -> Loads:
    body, limits, support = motion.body, motion.limits, motion.support
    masses = _masses(motion)
    times, height = masses.times, masses.hip.imag
    bent = motion.pitches[support] - motion.shins[support] - limits.ankle_rest
    spring = limits.ankle_stiffness * np.interp(times, motion.times, bent)
    turning = _cross(masses.points, masses.inertia)
    strain = body.weight * body.thigh * body.shin * np.sin(masses.flexion) / height / limits.torque
    lift = tolerances.crutch_force * body.weight * np.interp(strain, tolerances.knee_help, (0, 1))
    toppling = masses.moment(slice(None), 0.0, pushed=True) - turning - spring - lift * masses.hip.real
    # A swing foot that is flat, or at its stop, can take any share of the weight.
    both_down = np.interp(times, motion.times, _bearing(motion, tolerances)) > 0.5
    on_swing = masses.points[2].real * body.weight * both_down
    toppling -= np.clip(toppling, np.minimum(on_swing, 0), np.maximum(on_swing, 0))
    sway, crutches = _sway(motion, toppling, turning, height, tolerances)

    ground = ((masses.weights + masses.inertia).sum(axis=0) - crutches - 1j * masses.push) * turn(-motion.footing.slope)
    carried = np.maximum(ground.imag, 1.0)
    swing_hip = masses.moment(SWING_LEG, masses.hip)
    support_hip = swing_hip + masses.moment(TRUNK, masses.hip)
    support_knee = _support_knee(motion, masses, spring, support_hip, tolerances) * ~both_down
    support_knee = uniform_filter1d(support_knee, round(tolerances.knee_patience / PERIOD))
    legs = [[swing_hip, masses.moment(SWING_SHIN, masses.knees[0])], [support_hip, support_knee]][:: motion.swing.sign]
    lowering = masses.flexion < np.minimum.accumulate(masses.flexion[::-1])[::-1] + tolerances.straightening
    return Loads(
        times,
        sway,
        crutches,
        np.abs(np.reshape(legs, (4, -1))) / limits.torque,
        np.abs(_cross(masses.points[SWING_LEG] - masses.hip, masses.inertia[SWING_LEG])) / limits.torque,
        lowering,
        giving_way(support_knee / limits.torque, lowering, PERIOD, tolerances),
        _late(motion, masses, spring, lowering, tolerances),
        np.abs(ground.real) / carried * ~both_down,
        (spring - ground.real * body.foot_height) / carried * ~both_down,
        masses.ripple,
    )


def _masses(motion: Motion) -> _Masses:
    body, swing = motion.body, motion.swing
    times = np.arange(-BEFORE, motion.step.duration + AFTER, PERIOD)
    # Before the step the joints are as measured, so a jump at its start counts too.
    told = np.where(
        times[:, None] < 0, (motion.stance.joints - motion.stance.bias)[:, :2].ravel(), motion.step.at(times)
    )
    # Legs that are moving at either end are taken to run on evenly, and only the step itself is judged.
    within = np.ones(len(times), bool)
    if moving := motion.stance.moving:
        told += np.outer(np.minimum(times, 0), moving.speeds.ravel())
        within &= times > -PERIOD / 2
    if not motion.to_rest:
        last = np.diff(motion.step.joints[-2:], axis=0) / np.diff(motion.step.times[-2:])
        told += np.outer(np.maximum(times - motion.step.duration, 0), last)
        within &= times < motion.step.duration + PERIOD / 2
    thighs, knees = told.T.reshape(2, 2, -1)[:: swing.sign].transpose(1, 0, 2)
    thigh, shin = -1j * body.thigh * turn(thighs), -1j * body.shin * turn(thighs - knees)
    hip = -thigh[1] - shin[1]
    limbs = hip + np.stack([CENTRE * thigh, thigh + CENTRE * shin, thigh + shin], axis=1)
    points = np.vstack([*limbs, hip + 1j * TRUNK_CENTRE * body.leg])
    placed = points + np.interp(times, motion.times, motion.ankles[swing.other])
    smooth = gaussian_filter1d(placed, SMOOTHING / PERIOD, mode="nearest")
    inertia = SHARES * body.weight / GRAVITY * np.diff(np.pad(smooth, ((0, 0), (1, 1)), "edge"), 2) / PERIOD**2

    leaving, arriving = motion.leaving, motion.arriving
    push = np.interp(times, motion.times, np.maximum(leaving.load, arriving.load[::-1]).clip(0, body.weight / 2))
    arm = np.interp(times, motion.times, np.where(leaving.load > 0, leaving.arm, arriving.arm[::-1]))
    # A lag that is off by δ only shifts the motion in time, and bends it by δ τ times its acceleration.
    low, high = motion.limits.lag
    bent = (high - low) / 2 * (high + low) / 2 * np.abs(inertia[2]) / (FOOT * body.weight / GRAVITY)
    ripple, weights = np.abs(smooth - placed)[2] + bent, 1j * SHARES * body.weight
    series = times, hip, hip + thigh, knees[1], points, ripple, inertia, push, points[2].real + arm
    return _Masses(weights, *(values[..., within] for values in series))


def _cross(arms: Array, forces: Array) -> Array:
    return np.asarray((np.conj(arms) * forces).imag.sum(axis=0))


def _bearing(motion: Motion, tolerances: Tolerances) -> Array:
    swing, bearing = motion.swing, np.zeros(len(motion.times))
    for hold, contact, order in ((motion.stance.feet[swing], motion.leaving, 1), (motion.landing, motion.arriving, -1)):
        flat = hold.height_of(motion.ankles[swing, ::order]) < motion.body.foot_height + tolerances.landed
        stopped = np.abs(contact.pitch - motion.shins[swing, ::order]) > motion.limits.ankle - 1e-3
        bearing[::order][: contact.count] = (flat | stopped)[: contact.count]
    return bearing


def _sway(
    motion: Motion, toppling: Array, turning: Array, height: Array, tolerances: Tolerances
) -> tuple[Array, Array]:
    """The body as an inverted pendulum that the wearer steadies: its lean, and the crutches' forward force.

    The wearer leans against the weight's moment as it comes, and resists the rest like a damped spring. Most of
    that is a force at the hips, and the remainder a twist that goes through the hip motor. Each has its cap.
    """
    weight, caps = motion.body.weight, (tolerances.crutch_force, tolerances.twist * motion.limits.torque)
    leans, forces = _steadied(toppling, turning, height, weight, tolerances.steadying, tolerances.twist_share, *caps)
    return leans, forces


@compiled("f8[:, ::1](f8[:], f8[:], f8[:], f8, f8, f8, f8, f8)")
def _steadied(
    toppling: Array,
    turning: Array,
    height: Array,
    weight: float,
    frequency: float,
    share: float,
    most_force: float,
    most_twist: float,
) -> Array:
    lean, rate, found = 0.0, 0.0, np.empty((2, len(height)))
    for i, tall in enumerate(height):
        static, dynamic = toppling[i], turning[i]
        inertia, most = weight / GRAVITY * tall * tall, most_force * weight * tall
        leaning = static + weight * tall * lean
        wanted = leaning + inertia * frequency * (frequency * lean + rate)
        pushed, twisted = max(-most, min(most, (1 - share) * wanted)), max(-most_twist, min(most_twist, share * wanted))
        rate += (leaning + dynamic - pushed - twisted) / inertia * PERIOD
        lean = max(-FALLEN, min(FALLEN, lean + rate * PERIOD))
        found[0, i], found[1, i] = lean, -pushed / tall
    return found


def _late(motion: Motion, masses: _Masses, spring: Array, lowering: Array, tolerances: Tolerances) -> Array:
    """The support knee alone raises the body, from the start of the step until the other foot lands.

    The ankle's spring helps it, and is taken to be as weak, and the knee as deeply bent, as they may be.
    """
    still = replace(masses, inertia=np.zeros_like(masses.inertia))
    hip_torque = still.moment(SWING_LEG, still.hip) + still.moment(TRUNK, still.hip)
    weakest = spring / (1 + motion.limits.stiffness_error)
    holding = _support_knee(motion, still, weakest, hip_torque, tolerances) / motion.limits.torque
    holding += tolerances.strain_per_error * motion.limits.encoder_error
    raising = ~lowering & (masses.times < motion.touch_down)
    return late_rise(masses.flexion, 1 - holding * raising, PERIOD, motion.body, motion.limits)


def _support_knee(motion: Motion, masses: _Masses, spring: Array, hip_torque: Array, tolerances: Tolerances) -> Array:
    """What it must give with all the help there is: the crutches lift, and the hip motor pulls against their twist."""
    cap, hip, knee = tolerances.crutch_force * motion.body.weight, masses.hip, masses.knees[1]
    # Once the foot has rolled, it is the toe that the body turns about.
    lead = motion.footing.pivot(True).real - np.interp(masses.times, motion.times, motion.ankles[motion.support].real)
    rolled = np.interp(masses.times, motion.times, motion.roll) < 0
    from_foot = np.where(rolled, (motion.body.weight - masses.push - cap) * lead, spring)
    unbalanced = masses.moment(slice(None), 0.0, pushed=True) - from_foot - cap * hip.real
    twist = motion.limits.torque - hip_torque
    forward = np.clip(-(unbalanced + twist) / hip.imag, -cap, cap)
    twist = np.minimum(twist, -unbalanced - forward * hip.imag)
    helped = (
        masses.moment(ABOVE_KNEE, knee, pushed=True) - _cross((hip - knee)[None], (forward + 1j * cap)[None]) + twist
    )
    return np.asarray(np.maximum(-helped, 0))
