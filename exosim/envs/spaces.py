"""What an agent observes, and the checking of what it sends back."""

from typing import Any

import numpy as np
from gymnasium import spaces

from planner.body import Body
from planner.frame import DepthFrame, Intrinsics
from planner.kinematics import Array
from planner.lanes import Lanes

KINDS = ("perceived", "depth", "privileged")
PROFILE_X = np.linspace(-0.4, 1.6, 101)  # ahead of the hip
PROFILE_RANGE = (-3.0, 2.0)


def observation_space(kind: str, with_speeds: bool) -> spaces.Space[Any]:
    parts: dict[str, spaces.Space[Any]] = {"joints": spaces.Box(-np.pi, np.pi, (6,), np.float32)}
    if with_speeds:
        parts["speeds"] = spaces.Box(-20, 20, (6,), np.float32)
    if kind == "depth":
        parts["depth"] = spaces.Box(0, 65535, (Intrinsics().height, Intrinsics().width), np.uint16)
    else:
        parts["terrain"] = spaces.Box(*PROFILE_RANGE, (2, len(PROFILE_X)), np.float32)
        parts["known"] = spaces.Box(0, 1, (2, len(PROFILE_X)), np.float32)
    return spaces.Dict(parts)


def sizes(body: Body) -> Array:
    """Thigh, shin and toe in metres, and the whole mass in hundreds of kilograms."""
    return np.array([body.thigh, body.shin, body.toe, (body.mass + body.device_mass) / 100], np.float32)


def profile(heights: Array, known: Array) -> dict[str, Array]:
    return {"terrain": np.clip(heights * known, *PROFILE_RANGE).astype(np.float32), "known": known.astype(np.float32)}


def perceived_profile(lanes: Lanes, hip: complex, standing: float) -> dict[str, Array]:
    """Each lane's height over a level `standing` below the hip; 0, and not `known`, where unseen."""
    cells = lanes.index(hip.real + PROFILE_X)
    return profile(lanes.top[:, cells] - hip.imag + standing, lanes.seen[:, cells])


def with_joints(view: dict[str, Array] | DepthFrame, joints: Array) -> dict[str, Array]:
    seen = {"depth": view.depth.copy()} if isinstance(view, DepthFrame) else view
    return seen | {"joints": joints.ravel().astype(np.float32)}


def checked_action(action: Any) -> Array:
    """Four finite numbers, clipped to [-1, 1]."""
    try:
        values = np.asarray(action, float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"an action must be 4 numbers, not a {type(action).__name__}") from error
    if values.shape != (4,):
        raise ValueError(f"an action must have shape (4,), not {values.shape}")
    if not np.isfinite(values).all():
        raise ValueError(f"an action must be finite, but this one holds NaN or infinity: {values}")
    return np.minimum(np.maximum(values, -1), 1)


def denormalise(action: Array, low: Any, high: Any) -> Array:
    return np.asarray(low + (action + 1) / 2 * np.subtract(high, low))


def normalise(values: Array, low: Any, high: Any) -> Array:
    return np.asarray(np.clip(2 * (values - low) / np.subtract(high, low) - 1, -1, 1), np.float32)
