"""LC-KMP with rows that join samples, against the paper's dual and against geometry."""

from dataclasses import replace

import numpy as np
import pytest

from planner.kmp.coupled import Coupled, Yielding
from planner.kmp.dual import predict
from planner.kmp.problem import Bounds
from planner.kmp.reference import Reference
from planner.kmp.rows import Rows

PHASE = np.linspace(0, 1, 21)
REFERENCE = Reference(PHASE, np.sin(np.pi * PHASE)[:, None], np.full((21, 1, 1), 0.01))
SAME, NONE = np.eye(21), Rows(np.zeros((0, 21)), 0.0)


def solve(exact=NONE, **bounds):
    return Coupled(REFERENCE, 20.0, 3.0, NONE).solve(NONE, exact, bounds, REFERENCE.mean)


@pytest.mark.parametrize("watched", [1e-3, 10.0])
def test_it_agrees_with_the_dual_however_few_bounds_it_watches_at_first(watched):
    low = np.where(np.abs(PHASE - 0.3) < 0.06, 1.5, REFERENCE.mean[:, 0] - 0.01)
    about = Bounds.at(np.arange(21), (1,), low - REFERENCE.mean[:, 0])
    expected = REFERENCE.mean + predict(replace(REFERENCE, mean=np.zeros((21, 1))), PHASE, 20.0, 3.0, 1.0, about).mean
    np.testing.assert_allclose(solve(floor=Yielding([Rows(SAME, low)], 1e-7, watched))[0], expected, atol=2e-3)


def test_a_bound_on_the_speed_holds_between_pinned_ends():
    found, _ = solve(Rows(SAME[[0, -1]], 0.0), speed=Yielding([Rows(np.diff(SAME, axis=0), -0.05, 0.05)], 1e-7, 1.0))
    assert np.abs(np.diff(found[:, 0])).max() == pytest.approx(0.05, abs=1e-5) and found.max() < 0.5
    np.testing.assert_allclose(found[[0, -1]], 0, atol=1e-6)


def test_bounds_that_contradict_each_other_share_the_slack_by_their_give():
    above, below = Rows(SAME[[10]], 1.5), Rows(-SAME[[10]], -0.5)
    _, slacks = solve(stiff=Yielding([above], 1e-4, 1.0), soft=Yielding([below], 3e-4, 1.0))
    assert (slacks["stiff"], slacks["soft"]) == pytest.approx((0.1, 0.9), abs=1e-3)
