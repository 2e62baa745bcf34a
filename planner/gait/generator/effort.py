"""What a step asks of the motors and the crutches, as costs and bounds."""

from functools import lru_cache

import numpy as np

from planner.body import GRAVITY
from planner.gait.generator.legs import Legs
from planner.gait.generator.phases import Phases
from planner.gait.generator.propping import carried_over, lead_rows
from planner.gait.generator.settings import StepSettings
from planner.gait.generator.task import ACCELERATION, ACCELERATIONS, RATE, SAME, SAMPLES, SPEED, Task, each_joint
from planner.gait.strength import knee_torque, rolls_at, usable_arms
from planner.kinematics import Array, Foothold, smoothstep
from planner.kmp.rows import Rows
from planner.protocol import Setup

CENTRE_HEIGHT = 1.16  # of the body's centre of mass over the ankle, in leg lengths
POSITIONS = each_joint(SAME[1:])
LEAST_ARM = 0.05  # metres; with the ankle more nearly over the toe, friction shares the spring's moment


class Effort:
    """`shown` are the legs of the reference."""

    def __init__(self, task: Task, phases: Phases, shown: Legs, setup: Setup, every: StepSettings) -> None:
        self._task, self._phases, self._setup, self._propping = task, phases, setup, every.propping
        self._settings = settings = every.exerting
        self._body, self._limits, self._height = setup.body, setup.limits, CENTRE_HEIGHT * setup.body.leg
        self._speed_share = settings.speed_share if setup.preferences.speed else settings.paused_share
        self._range = [np.tile(ends, len(SAMPLES) - 1) for ends in (setup.limits.lower, setup.limits.upper)]
        self._speed_bounds: dict[float, list[Rows]] = {}  # by duration
        self._arms = usable_arms(setup.body)
        self._foot = task.support.ankle(setup.body).real
        # The support foot rolls on to its toe only as far as the step's two ends call for.
        self._bend, self._stop = setup.limits.ankle - settings.joint_spare, rolls_at(setup.body, setup.limits)
        self._most_lean = max(
            self._stop - settings.joint_spare, shown.lean[0, [0, -1]].max() + settings.joint_spare * task.to_rest
        )

    def crutches(self, legs: Legs, duration: float, first: int) -> tuple[Rows, Rows]:
        """Their forward force as a share of the weight, by a linear inverted pendulum: as a cost, and as bounds from
        sample `first` on. At their cap they would let the body lean back, and the rear toe would slide.
        """
        centre, pressure = legs.centre.real - self._foot, self._pressure(legs)
        if self._task.leads:
            cost, rows = lead_rows(legs, pressure, self._task, self._phases, duration, self._setup, self._propping)
            return cost, Rows(rows.matrix[first:], rows.low[first:], np.asarray(rows.high)[first:])
        pendulum = ACCELERATION / duration**2 / GRAVITY - SAME[1:-1] / self._height
        force = legs.sums(pendulum, centre, -pressure[1:-1] / self._height)
        holding = np.abs(centre[0] - pressure)[1:-1] / self._height
        spare = np.clip(self._settings.crutch_cap * self._arms.push - holding, 0, self._settings.crutch_spare)
        most = np.maximum(self._settings.most_crutch * self._arms.push, holding + spare)
        return force, Rows(force.matrix[first:], (force.low - most)[first:], (force.low + most)[first:])

    def within_range(self, legs: Legs, duration: float) -> list[Rows]:
        """The commands lead the motion by the lag, and must keep to the motors' range too."""
        spare, later = self._settings.joint_spare, SAMPLES[1:]
        lower, upper, most_lean, task = *self._range, np.full(len(later), self._most_lean), self._task
        if task.waiting and not task.staggered:
            # Two bent ankles side by side would lift both heels, and a toe alone does not keep the wearer from turning.
            most_lean[: self._phases.off] = min(legs.lean[0, 0] + self._propping.dipping, self._most_lean)
        return [
            Rows(POSITIONS, lower + spare, upper - spare),
            Rows(_commands(self._task.lag / duration)[0], lower + spare / 2, upper - spare / 2),
            legs.rows(later, legs.lean[:, 1:], -self._bend, most_lean),
        ]

    def within_speed(self, duration: float) -> list[Rows]:
        """The commands' speeds, and the torque that accelerates the swing leg, as shares of what they may be."""
        if duration not in self._speed_bounds:
            self._speed_bounds[duration] = self._speed_rows(duration)
        return self._speed_bounds[duration]

    def _speed_rows(self, duration: float) -> list[Rows]:
        settings, limits = self._settings, self._limits
        speeds = _commands(self._task.lag / duration)[1]
        speeds = speeds / (duration * self._speed_share * np.tile(limits.speeds, len(SPEED))[:, None])
        inertia = settings.leg_inertia * self._body.weight / GRAVITY * self._body.leg**2
        inertial = ACCELERATIONS[2::4] - settings.knee_inertia * ACCELERATIONS[3::4]
        inertial *= inertia / (duration**2 * settings.most_inertial * limits.hip_torque)
        return [Rows(speeds, -1.0, 1.0), Rows(inertial, -1.0, 1.0)]

    def within_strength(self, legs: Legs, duration: float, first: int) -> list[Rows]:
        """What a support knee that must raise the body bears from sample `first` on, as a share of its torque.

        The ground pushes the foot back as hard as the crutches push forward, after the hip motor has done its part.
        """
        task, settings, limits, weight = self._task, self._settings, self._limits, self._body.weight
        if not task.ends or task.ends[0].angles[1] < max(task.ends[1].angles[1], settings.raising_knee):
            return []
        ankle, lift = task.support.ankle(self._body), settings.crutch_cap * self._arms.push * weight
        hip, knee, spring = (
            legs.hip - ankle,
            legs.knee - ankle,
            limits.ankle_stiffness * (legs.lean - limits.ankle_rest),
        )
        toppling = spring - weight * (legs.centre.real - self._foot) + lift * hip.real
        forward = (toppling - min(settings.hip_twist * limits.hip_torque, self._arms.twist)) / hip.imag
        torque = ((weight - lift) * knee.real - spring + forward * knee.imag) / limits.knee_torque
        still = legs.rows(SAMPLES[first:-1], -torque[:, first:-1], -settings.most_strain)
        gain = weight / GRAVITY * knee[0, first:-1, None].imag / (limits.knee_torque * duration**2)
        hastening = legs.sums(-gain * ACCELERATION[first - 1 :], legs.centre.real, 0.0)
        return [still, Rows(still.matrix + hastening.matrix, still.low + hastening.low)]

    def only_lowering(self, legs: Legs) -> Rows:
        """A support knee that ends near its limit can lower the body, but not raise it again from a dip."""
        task, settings = self._task, self._settings
        end = task.ends[1].angles if task.ends else np.zeros(4)
        strain = knee_torque(self._body, self._limits, end[0], end[1], task.support.slope) / self._limits.knee_torque
        dips = SAME[-1] - SAME[SAMPLES[self._phases.off : -1]]
        return legs.sums(dips[: len(dips) * (strain > settings.most_strain)], legs.flexion, -settings.dip)

    def forwards(self, legs: Legs, duration: float) -> Rows:
        """Rocking back would spare the crutches a little, but no wearer expects it, nor a halt in mid-stride."""
        weight = np.linspace(1, self._settings.late_backwards, len(SPEED))[:, None]
        passing = self._task.ends is not None and not (self._task.from_rest or self._task.to_rest)
        least = passing * self._settings.least_pace * (legs.hip[0, -1] - legs.hip[0, 0]).real / duration
        return legs.sums(weight * SPEED / duration, legs.hip.real, least * weight[:, 0])

    def handing_over(self, legs: Legs, duration: float) -> dict[str, Rows]:
        """What a step must keep to if it ends in motion."""
        task, settings, last = self._task, self._settings, SAMPLES[-1:]
        if task.to_rest:
            return {}
        gradients = [legs.rows(last, part(legs.ankle[:, last]), 0.0).matrix[:, -4:] for part in (np.real, np.imag)]
        speed = np.vstack(gradients) @ each_joint(RATE[last] / duration)
        between = np.multiply(settings.standing, (task.landing.sole - task.support.sole).real)
        return {
            "the landing foot must be still": Rows(speed, -settings.landed_speed, settings.landed_speed).over(
                1 / settings.speed_slack
            ),
            "the weight must end between the feet": (
                carried_over(legs, task, duration, self._height, self._setup, self._propping)
                if task.leads
                else legs.rows(last, legs.centre[:, last].real - self._foot, *between)
            ),
        }

    def _pressure(self, legs: Legs) -> Array:
        """The centre of pressure, ahead of where the support ankle stands: both ankles' springs move it."""
        task, phases, limits = self._task, self._phases, self._limits
        peeling = self._pushing(legs, task.origin, phases.pivot) * (phases.off >= SAMPLES)
        settling = (
            self._pushing(legs, task.landing, task.landing.pivot(True)) * (phases.on <= SAMPLES) * phases.toe_first
        )
        spring = limits.ankle_stiffness * (np.minimum(legs.lean[0], self._stop) - limits.ankle_rest)
        sprung = (spring + peeling + settling) / self._body.weight
        if task.leads:
            return np.asarray(sprung)
        # At its stop the ankle bears whatever moment it must, up to that of a body that stands on the toe.
        stopped = np.clip(legs.centre[0].real - self._foot, sprung, self._task.support.front)
        rolled = smoothstep((legs.lean[0] - self._stop) / self._settings.at_stop)
        return np.asarray(sprung + rolled * (stopped - sprung))

    def _pushing(self, legs: Legs, hold: Foothold, pivot: complex) -> Array:
        """The moment about the support ankle of what the swing foot's bent spring puts on its toe."""
        ankle = legs.ankle[0]
        pitch = hold.slope + np.angle((ankle - pivot) / (hold.ankle(self._body) - hold.pivot(True)))
        spring = self._limits.ankle_stiffness * np.maximum(pitch - legs.pitch[0], 0)
        push = np.minimum(spring / np.maximum((pivot - ankle).real, LEAST_ARM), self._body.weight / 2)
        return np.asarray(push * (pivot.real - self._foot))


@lru_cache(maxsize=4)
def _commands(lead: float) -> tuple[Array, Array]:
    """From the angles to the commands after the first, and to their speeds, for a step of one second."""
    leading = SAME + lead * RATE
    return each_joint(leading[1:]), each_joint(SPEED @ leading)
