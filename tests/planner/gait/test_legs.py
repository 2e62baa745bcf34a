"""The linear bounds on both legs, against the playback's own geometry."""

import numpy as np
import pytest

from planner.body import Body, Limits
from planner.gait.generator.legs import Legs
from planner.kinematics import Foothold, leg_vector

BODY = Body()
HOLD = Foothold(0j, 0.0, BODY.toe, BODY.heel)


def ankle(joints):
    """Past the ankle's stop, the support foot rolls about its toe."""
    roll = min(joints[0] - joints[1] + Limits().ankle, 0.0)
    return HOLD.ankle(BODY, roll) - leg_vector(BODY, *joints[:2]) + leg_vector(BODY, *joints[2:])


@pytest.mark.parametrize("joints", [(0.3, 0.3, -0.1, 0.5), (0.5, 1.6, 0.3, 0.2)], ids=["flat", "rolled"])
def test_a_row_foretells_how_a_small_move_of_the_joints_moves_the_swing_ankle(joints):
    legs, moved = Legs(BODY, Limits(), HOLD, np.array([joints])), joints + np.array([2e-3, -1e-3, 3e-3, 2e-3])
    for part in (np.real, np.imag):
        rows = legs.rows(np.array([0]), part(legs.ankle), part(ankle(joints)))
        assert rows.spare(moved)[0] == pytest.approx(part(ankle(moved) - ankle(joints)), abs=2e-5)
