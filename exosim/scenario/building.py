"""From a scenario to the world, the simulated device and what the planner is told."""

import math
import zlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, get_args

from exosim.devices.worn import with_wearer
from exosim.scenario.conditions import with_conditions
from exosim.scenario.device_keys import JointName, hip_and_knee
from exosim.scenario.meshfile import load_mesh
from exosim.scenario.own_device import own_exoskeleton, with_own_device
from exosim.scenario.schema import Scenario, Wearer
from exosim.scenario.world_keys import Generate, WorldSpec
from exosim.sim.rig import Faults, Rig, Spasm
from planner.body import Arms, Body, Limits, Mount, Preferences
from planner.model import load_model
from planner.protocol import JOINTS, Setup
from planner.registry import BASELINES
from worlds.families import generate, generate_wearer
from worlds.geometry import Bar, Box, Chair, Cylinder, Flat, Gap, Slope, Stairs, Turn, World
from worlds.rails import with_railed_flights
from worlds.route import with_half_landings

MOST_TURNS = 100
SPOT_STEPS, TURNED = 4, 20  # steps that a chair or a landing takes, and the degrees that take one more
ON_CRUTCHES = 2  # times as long that a walk may take on planted crutches
_KINDS: dict[str, Any] = {
    kind.__name__.lower(): kind for kind in (Flat, Stairs, Slope, Gap, Turn, Chair, Box, Cylinder, Bar)
}


def resolve(scenario: Scenario) -> Scenario:
    """The same run with nothing left to a default or a generator."""
    scenario = with_conditions(scenario)
    spec = scenario.world
    drawn = generate_wearer(scenario.seed) if spec.generate else {}
    if scenario.wearer and scenario.wearer.only_impaired and drawn:
        scenario = scenario.model_copy(update={"wearer": scenario.wearer.model_copy(update=drawn)})
    scenario = with_own_device(scenario, Wearer(**drawn))
    wearer = scenario.wearer
    assert wearer is not None
    if spec.generate:
        origin = spec.generate
        spec = generated_spec(generate(origin.family, scenario.seed, origin.difficulty, leg_of(wearer)), origin)
    world = build_world(spec)
    # Three times what a steady walker needs, who takes two steps for each riser.
    pace = 2.5 * max(1.0, 2.5 / min(hip_and_knee(scenario.device.speed)))
    pace *= ON_CRUTCHES if scenario.crutches.model == "planted" else 1
    steps = world.end / min(scenario.gait.stride / 2, 0.35) + 2 * len(world.risers)
    steps += sum(SPOT_STEPS + abs(turn.angle_deg) / TURNED for turn, _ in world.turns)
    allowed = 30 + 3 * pace * (steps + SPOT_STEPS * sum(map(bool, world.chairs)))
    update = {
        "world": spec,
        "check": scenario.planner.lower() not in BASELINES if scenario.check is None else scenario.check,
        "time_limit_s": scenario.time_limit_s or float(round(allowed)),
        "seeds": None,
        "grid": {},
    }
    return scenario.model_copy(update=update)


def leg_of(wearer: Wearer) -> float:
    """From the floor to the hip."""
    return wearer.thigh + wearer.shin + wearer.foot_height


def generated_spec(world: World, origin: Generate) -> WorldSpec:
    world = with_railed_flights(world, origin.rail)
    parts = {
        name: [{"kind": type(part).__name__.lower(), **asdict(part)} for part in getattr(world, name)]
        for name in ("segments", "obstacles")
    }
    return WorldSpec.model_validate(parts | {"skew_deg": world.skew_deg, "generated_from": origin})


def build_world(spec: WorldSpec) -> World:
    segments, obstacles = (
        tuple(_KINDS[part.kind](**part.model_dump(exclude={"kind"})) for part in parts)
        for parts in (spec.segments, spec.obstacles)
    )
    world = World(segments, obstacles, spec.skew_deg, load_mesh(spec.mesh, spec.skew_deg) if spec.mesh else None)
    return with_half_landings(world) if 0 < len(world.turns) <= MOST_TURNS else world


def build_setup(scenario: Scenario) -> Setup:
    """What the planner is told: the truth, with the scenario's errors of measurement.

    Its seed is made of the rest, since the scenario's own would give away the world and every error that was drawn.
    """
    true, errors = _true_setup(scenario), scenario.faults
    body, mount, stiffness = true.body, true.mount, true.limits.ankle_stiffness
    arms = _arms(scenario, 1 + scenario.crutches.strength_error)
    links = build_rig(scenario).links if scenario.device.urdf else None
    thigh, shin = body.thigh + errors.thigh_error, body.shin + errors.shin_error
    told = replace(
        true,
        body=replace(body, thigh=thigh, shin=shin, arms=arms, links=links),
        limits=replace(true.limits, ankle_stiffness=stiffness * (1 + errors.ankle_stiffness_error)),
        mount=replace(mount, forward=mount.forward + errors.camera_forward_error, up=mount.up + errors.camera_up_error),
    )
    return replace(told, seed=zlib.crc32(repr((told.body, told.limits, told.mount, told.preferences)).encode()))


def _arms(scenario: Scenario, overstated: float = 1.0) -> Arms:
    usual, given, strength = Arms(), scenario.crutches, scenario.crutches.strength * overstated
    arms = Arms(usual.push * strength, usual.twist * strength, given.strength_accuracy)
    return replace(arms, planted=True, lean=math.radians(given.lean_deg)) if given.model == "planted" else arms


def _true_setup(scenario: Scenario) -> Setup:
    if own := own_exoskeleton(scenario.device):
        scenario = with_own_device(scenario, Wearer())
    device, camera, gait = scenario.device, scenario.camera, scenario.gait
    hip, knee = ((math.radians(low), math.radians(high)) for low, high in (device.hip_range_deg, device.knee_range_deg))
    wearer = scenario.wearer or Wearer()
    sizes = wearer.sizes | (own.outline if own else {})
    contracture = math.radians(wearer.knee_contracture_deg)
    limits = Limits(
        hip,
        (max(knee[0], contracture), knee[1]) if contracture else knee,
        math.radians(device.ankle_range_deg),
        ankle_stiffness=device.ankle_stiffness,
        lag=(device.lag_range_ms[0] / 1000, device.lag_range_ms[1] / 1000),
        encoder_error=math.radians(device.encoder_accuracy_deg),
        ankle_encoders=device.ankle_encoders,
        ankle_rest=math.radians(device.ankle_rest_deg),
        stiffness_error=device.ankle_stiffness_accuracy,
        torque_error=device.torque_accuracy,
        servo=device.stiffness,
        servo_error=device.stiffness_accuracy,
        ankle_damping=device.ankle_damping,
        delay=(device.delay_range_ms[0] / 1000, device.delay_range_ms[1] / 1000),
        backlash=(math.radians(device.backlash_range_deg[0]), math.radians(device.backlash_range_deg[1])),
        spasticity=wearer.spasticity,
    )
    return Setup(
        Body(**sizes, device_mass=device.mass, arms=_arms(scenario), mass_error=device.mass_accuracy),
        limits.with_motors(hip_and_knee(device.torque), hip_and_knee(device.speed)),
        Mount(camera.forward, camera.up, math.radians(camera.pitch_deg), camera.aside),
        Preferences(gait.stride, gait.step_height, gait.speed, gait.stairs == "step_to"),
        load_model(Path(gait.model) if gait.model else None),
    )


def build_rig(scenario: Scenario) -> Rig:
    setup, spec, spasm = _true_setup(scenario), scenario.faults, scenario.faults.spasm
    faults = Faults(
        spec.depth_dropout,
        math.inf if spec.camera_blank_after_s is None else spec.camera_blank_after_s,
        math.inf if spec.camera_frozen_after_s is None else spec.camera_frozen_after_s,
        math.radians(spec.camera_pitch_error_deg),
        math.radians(spec.camera_roll_error_deg),
        tuple(math.radians(spec.encoder_bias_deg.get(joint, 0.0)) for joint in get_args(JointName)),
        spec.motor_lag_ms / 1000,
        spec.friction,
        spec.depth_fixed_share,
        spec.depth_scale_error,
        spec.depth_smear_px,
        spec.frame_age_ms / 1000,
        spec.motor_delay_ms / 1000,
        math.radians(spec.backlash_deg),
        Spasm(spasm.at_s, spasm.at_s + spasm.duration_s, JOINTS.index(spasm.joint), spasm.torque) if spasm else None,
    )
    segments = own.segments if (own := own_exoskeleton(scenario.device)) else None
    if segments and not scenario.device.urdf_has_wearer:
        segments = with_wearer(segments, setup.body)
    return Rig(
        setup.body,
        replace(setup.limits, torque=setup.limits.torque * spec.motor_strength),
        setup.mount,
        faults=faults,
        noise=scenario.camera.noise,
        sensor_model=scenario.camera.model,
        segments=segments,
        contracture=math.radians((scenario.wearer or Wearer()).knee_contracture_deg),
    )
