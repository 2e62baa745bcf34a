"""How like a person's step a planner's is: Pearson's r and RMSE, from one heel strike to the other."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from exosim.mocap.training import train
from exosim.studies.ideal import crossing_step, ideal_setup, steady_step, step_angles
from exosim.studies.people import SLOW_WALKERS, Person
from planner.kinematics import Array
from planner.model import GaitModel
from planner.protocol import Refusal

LONGEST_STRIDE = 1.1  # of a leg of 0.86 m: crutches cannot hold a longer one, so a faster walker is compared at this


def planned_angles(planner: str, person: Person, model: GaitModel | None = None) -> Array | None:
    """The planner's step at this person's stride, leg lengths and terrain; None if it refuses."""
    setup = ideal_setup(
        min(person.stride, LONGEST_STRIDE * person.body.leg / 0.86), person.body.thigh, person.body.shin
    )
    setup = replace(setup, model=model or setup.model)
    step = (crossing_step if person.ground.obstacle else steady_step)(planner, setup, person.ground)[1]
    return None if isinstance(step, Refusal) else step_angles(step, len(person.angles))


def likeness(ours: Array, theirs: Array) -> tuple[Array, Array]:
    """r, and RMSE in degrees, for each of the four angles."""
    r = np.array([np.corrcoef(a, b)[0, 1] for a, b in zip(ours.T, theirs.T, strict=True)])
    return r, np.sqrt(((ours - theirs) ** 2).mean(axis=0))


def without_each(folder: Path) -> dict[str, GaitModel]:
    """By the source of each slow walker that the shipped model learned from: a model of the others alone."""
    paths = [folder / name for name in SLOW_WALKERS if (folder / name).exists()]
    return {left.stem: train([path for path in paths if path != left])[0] for left in paths if len(paths) > 1}
