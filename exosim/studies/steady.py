"""The steady step that `exosim plan` prints, with what it says where that is not what was asked or shown."""

from dataclasses import dataclass, replace

import numpy as np

from exosim.studies import ideal
from exosim.studies.likeness import likeness
from planner.body import Preferences, Side
from planner.gait.check import check_onward, check_step
from planner.gait.generator.commands import commanded
from planner.gait.generator.cycle import Cycle, Gaits, from_heel_strike
from planner.gait.generator.settings import StepSettings, Timing
from planner.gait.generator.steady import Steady, broken_bounds, steady_step
from planner.gait.generator.task import PHASE
from planner.gait.steady import LEAD_IN, Ground, swing_path
from planner.kinematics import Array, Foothold
from planner.kmp.problem import InfeasibleError
from planner.model import GaitModel
from planner.perception.pose import place_body
from planner.protocol import Moving, Refusal, Setup, Situation, Stance, Step

SETTINGS = StepSettings(timing=Timing(short=0.0))  # on ideal ground no heel lands short
UNDER_WAY = 3.0  # metres from the start at which the step is put
# Pearson's r with the demonstrations from which each joint counts as following them.
ALIKE = {"support hip": 0.97, "support knee": 0.8, "swing hip": 0.95, "swing knee": 0.9}
BOUNDS_NAMED = 3
FAR_OFF = 10.0  # degrees from a demonstration on stairs or a slope
SAME_STRIDE, SAME_SPEED = 0.02, 0.03  # metres, and a share


@dataclass(frozen=True)
class SteadyStep:
    angles: Array  # as `step_angles` gives them, from heel strike on
    duration: float
    remarks: list[str]


def paused_step(planner: str, setup: Setup, ground: Ground, samples: int) -> SteadyStep | Refusal:
    on_slope = planner == "lckmp" and ground.angle != 0
    before, step = ideal.steady_step("exosim.studies.ideal:AtStride" if on_slope else planner, setup, ground)
    if isinstance(step, Refusal):
        return step
    stride, remarks = np.diff(swing_path(before, step, setup)[1][[0, -1]].real)[0], []
    if on_slope and abs(stride - setup.preferences.stride) > SAME_STRIDE:
        remarks.append(f"the stride is {stride:.2f} m: on this slope, the one asked for is beyond the legs or unsafe")
    if planner == "lckmp":
        remarks += _off_its_ground(before, step, setup, ground)
    return SteadyStep(ideal.step_angles(step, samples), step.duration, remarks)


def flowing_step(setup: Setup, speed: float, angle: float, samples: int) -> SteadyStep | Refusal:
    setup = replace(setup, preferences=replace(setup.preferences, speed=speed))
    stride, gaits = setup.preferences.stride, Gaits(setup.model, setup.body, SETTINGS.shaping)
    try:
        steady = steady_step(gaits, stride / 2, angle, speed, 0.0, setup, SETTINGS)
    except InfeasibleError as error:
        return Refusal(str(error))
    situation = _at_its_start(steady, setup, angle)
    step = commanded(steady.path, situation.stance, Side.RIGHT, 0.0, SETTINGS.timing)
    assert step.onward is not None
    for check, way in ((check_step, step), (check_onward, step.onward)):
        if problem := check(way, situation, setup.body, setup.limits):
            return Refusal(problem)
    duration, remarks = step.onward.duration, []
    if not angle or setup.model.terrain(angle, stairs=False):
        remarks = _departure(steady, gaits.on_slope(angle)[0].as_shown(stride), setup)
    if abs((made := stride / 2 / duration) - speed) > SAME_SPEED * speed:
        remarks.append(f"a step of this stride takes {duration:g} s, which makes {made:.2f} m/s")
    return SteadyStep(from_heel_strike(ideal.step_angles(step.onward, samples), SETTINGS.shaping), duration, remarks)


def why_it_cannot_walk(model: GaitModel) -> str:
    """Empty if the default wearer can take a checked step on the level with this model."""
    setup = replace(ideal.ideal_setup(Preferences().stride), model=model)
    if not Gaits(model, setup.body, SETTINGS.shaping).level.stride > 0:
        return "its swinging foot does not go forward"
    found = paused_step("lckmp", setup, Ground(), 2)
    return found.reason if isinstance(found, Refusal) else ""


def _at_its_start(steady: Steady, setup: Setup, angle: float) -> Situation:
    """With the right foot about to swing."""
    body, start = setup.body, steady.path.state(0)
    rear, front = (
        Foothold(x + 1j * (x - LEAD_IN) * np.tan(angle), angle, body.toe, body.heel)
        for x in (UNDER_WAY - setup.preferences.stride / 2, UNDER_WAY)
    )
    legs = start.angles.reshape(2, 2)
    joints = np.column_stack([legs, angle + legs[:, 1] - legs[:, 0]])
    hip, ankles = place_body(body, joints, 0.0, Side.LEFT, front)
    stance = Stance(hip, 0.0, joints, ankles, (front, rear), moving=Moving(legs, start.speeds.reshape(2, 2), 0.0))
    return Situation(stance, Ground(angle=angle).lanes(UNDER_WAY))


def _off_its_ground(before: Situation, step: Step, setup: Setup, ground: Ground) -> list[str]:
    """Where a step on stairs or a slope is unlike those that the model was taught there."""
    if not (name := setup.model.terrain(ground.rise or ground.angle, stairs=bool(ground.rise))):
        return []
    departs = f"the step departs from the model's demonstrations of {name.replace('_', ' ')}"
    if ground.rise and before.stance.together:
        return [f"{departs}: they go step over step, which is too hard or unsafe here, so both feet take each tread."]
    cycle = Cycle(setup.model.terrains[name].cycle.regress(PHASE), setup.body, replace(SETTINGS.shaping, settling=0))
    shown = cycle.as_shown(cycle.stride if ground.rise else setup.preferences.stride)
    off, places = ideal.step_angles(step, len(PHASE)) - np.degrees(shown), []
    for joint, own in zip(ALIKE, off.T, strict=True):
        if len(far := PHASE[np.abs(own) > FAR_OFF]):
            most = own[np.abs(own).argmax()]
            places.append(f"the {joint}, by up to {most:+.0f}° between phases {far[0]:.2f} and {far[-1]:.2f}")
    cause = "A passive foot cannot push off, and hangs from its shin; the step is the nearest that keeps its bounds"
    return [f"{departs} in {'; '.join(places)}. {cause}."] if places else []


def _departure(steady: Steady, shown: Array, setup: Setup) -> list[str]:
    r = likeness(*(from_heel_strike(angles, SETTINGS.shaping) for angles in (steady.path.angles, shown)))[0]
    unlike = [f"the {name} (r = {own:.2f})" for (name, least), own in zip(ALIKE.items(), r, strict=True) if own < least]
    if not unlike:
        return []
    broken = list(broken_bounds(steady, shown, setup, SETTINGS).items())[:BOUNDS_NAMED]
    bounds = "; ".join(f"{words}, by {1000 * short:.0f} mm" for words, short in broken)
    cause = f"As shown, the step breaks these safety bounds: {bounds}" if broken else "The motors and crutches do that"
    return [f"the step departs from the model's demonstrations in {', '.join(unlike)}. {cause}."]
