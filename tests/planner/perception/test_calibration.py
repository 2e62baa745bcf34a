"""A gentle ramp that was taken for the floor, as the first foot on it feels it."""

import numpy as np
import pytest

from planner.body import Mount, Side
from planner.perception.calibration import Calibration
from planner.perception.ground import Grade
from planner.perception.settings import MapSettings


@pytest.mark.parametrize(("felt", "x", "undone"), [(2.0, 1.0, True), (-2.0, 1.0, False), (2.0, 5.0, False)])
def test_one_foot_is_believed_if_it_bears_out_the_mounting_as_told_near_the_start(felt, x, undone):
    calibration = Calibration(Mount(), 0.0, MapSettings())
    calibration.floors([Grade(np.radians(2), 0.002, 0.3, 2.0)])
    calibration.settle()
    calibration.remember([Grade(0.0, 0.002, x - 0.5, x + 0.5)], 0.0)
    for side in Side:
        calibration.flat_foot(side, 0.0, 0.0)
    calibration.felt(Side.LEFT, np.radians(felt), x)
    calibration.settle()
    assert np.degrees(calibration.mount.pitch - Mount().pitch) == pytest.approx(0 if undone else 2, abs=0.7)
