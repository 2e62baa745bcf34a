import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.body import Body
from planner.kinematics import Foothold, inverse, knee_moment, leg_length, leg_vector


@given(st.floats(-0.5, 2.0), st.floats(0.01, 2.1))
def test_inverse_undoes_forward_kinematics(thigh, knee):
    assert inverse(Body(), leg_vector(Body(), thigh, knee)) == pytest.approx((thigh, knee), abs=1e-8)


def test_sitting_puts_the_ankle_a_thigh_ahead_and_a_shin_below():
    assert leg_vector(Body(), np.pi / 2, np.pi / 2) == pytest.approx(0.46 - 0.40j)


def test_a_foot_on_its_tip_has_its_ankle_a_toe_length_up():
    assert Foothold(0j, 0.0, 0.2, 0.08).ankle(Body(), -np.pi / 2) == pytest.approx(0.29 + 0.2j)


@given(st.floats(0.05, 2.1))
def test_the_knee_does_the_work_that_raises_the_weight(knee):
    risen = leg_length(Body(), knee - 1e-5) - leg_length(Body(), knee + 1e-5)
    assert knee_moment(Body(), knee, 800.0) * 2e-5 == pytest.approx(800.0 * risen, rel=1e-6)
