"""The planner `learned`: a small network that scores every foothold in a Footstep-v0 observation.

examples/train_learned.py fits it. It runs here on plain arrays.
"""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from exosim.envs.adapters import FootstepPolicy
from exosim.envs.footstep import HIGH, LOW
from exosim.envs.spaces import PROFILE_X, normalise
from exosim.envs.weights import read_weights
from planner.body import Body, Side
from planner.kinematics import Array, leg_vector
from planner.lanes import CELL
from planner.protocol import Setup

SHIPPED = Path(__file__).with_name("learned.npz")
LENGTHS = CELL * np.arange(-4, 69)  # from the support foot, that may be chosen
BEHIND, AHEAD = 40, 70  # cells about a foothold that the network looks at, every second one
ALONG = CELL * np.arange(-4 - BEHIND, 69 + AHEAD)
CHANNELS, SIZES, UNITS = 8, 6, 48
SHAPES = {
    "ground": (UNITS, CHANNELS, (BEHIND + AHEAD) // 2 + 1),
    "place": (len(LENGTHS), UNITS),
    "height": (UNITS,),
    "sizes": (UNITS, SIZES),
    "hidden": (UNITS, UNITS),
    "bias": (UNITS,),
    "score": (UNITS,),
}
# Metres that count as 1 in the network's inputs: a change of height from one cell to the next for a riser, a ledge
# and a slope; and how far wearers' legs and feet are from the default.
RISER, LEDGE, SLOPE, LEG, FOOT = 0.15, 0.02, 0.01, 0.06, 0.015


def features(observation: dict[str, Array], body: Body) -> tuple[dict[str, Array], Side]:
    """The network's inputs, which are laid out about the support foot; and the foot that swings, which is the rear."""
    joints = observation["joints"].reshape(2, 3).astype(float)
    feet = leg_vector(body, joints[:, 0], joints[:, 1]).real
    swing = Side.LEFT if feet[0] < feet[1] - CELL else Side.RIGHT
    x, ground, tops = feet[swing.other] + ALONG, [], []
    for lane in (swing, swing.other):
        known = observation["known"][lane] > 0
        # What is unseen is taken for what is seen beyond it, as the shadow behind an edge mostly is.
        seen = np.flatnonzero(known) if known.any() else np.zeros(1, int)
        filled = observation["terrain"][lane][
            seen[np.searchsorted(seen, np.arange(len(known))).clip(max=len(seen) - 1)]
        ]
        before, top, after = (np.interp(x + way * CELL, PROFILE_X, filled) for way in (-1, 0, 1))
        rise = after - before
        ground += [np.clip(rise / RISER, -2, 2), np.tanh((rise / LEDGE) ** 3), np.tanh(rise / SLOPE)]
        ground.append(1 - np.interp(x, PROFILE_X, known, right=0))
        tops.append(top)
    stood, usual = tops[1][np.searchsorted(ALONG, 0)], Body()
    apart = feet[swing.other] - feet[swing]
    sizes = [(body.leg - usual.leg) / LEG, (body.toe - usual.toe) / FOOT, (body.mass - usual.mass) / 15]
    sizes += [apart / 0.3, np.exp(-((apart / 0.06) ** 2)), (np.interp(-apart, ALONG, tops[0]) - stood) / RISER]
    inputs = {"ground": ground, "height": np.clip((tops[0][BEHIND:-AHEAD] - stood) / RISER, -3, 3), "sizes": sizes}
    return {name: np.asarray(values, np.float32) for name, values in inputs.items()}, swing


def scores(weights: dict[str, Array], inputs: dict[str, Array]) -> Array:
    """One for each of LENGTHS. The same two layers judge every foothold by the ground about it."""
    windows = sliding_window_view(inputs["ground"], BEHIND + AHEAD + 1, axis=1)[..., ::2]
    first = np.einsum("ucw,clw->lu", weights["ground"], windows, optimize=True) + weights["place"]
    first += np.outer(inputs["height"], weights["height"]) + weights["sizes"] @ inputs["sizes"]
    return np.asarray(np.maximum(np.maximum(first, 0) @ weights["hidden"].T + weights["bias"], 0) @ weights["score"])


def action_to(choice: int, swing: Side, setup: Setup) -> Array:
    """The action of Footstep-v0 for one of LENGTHS, with the wearer's own step height and the usual clearances."""
    return normalise(np.array([LENGTHS[choice], setup.preferences.step_height, 1.0, swing.sign]), LOW, HIGH)


def learned(setup: Setup, weights: str | None = None) -> FootstepPolicy:
    """`weights` is a file from the trainer, in place of the shipped one."""
    network = read_weights(SHIPPED if weights is None else Path(str(weights)), SHAPES, "learned")

    def policy(observation: dict[str, Array]) -> Array:
        inputs, swing = features(observation, setup.body)
        return action_to(int(scores(network, inputs).argmax()), swing, setup)

    return FootstepPolicy(setup, policy)
