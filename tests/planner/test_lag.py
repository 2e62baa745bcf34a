from dataclasses import replace

import numpy as np
import pytest

from planner.body import Limits
from planner.gait import generator
from planner.gait.check import check_step
from planner.gait.generator.commands import commanded
from planner.gait.generator.task import PHASE
from planner.gait.lckmp import LCKMP
from planner.gait.steady import Ground, standing
from planner.lag import lagged
from planner.protocol import Setup, Step

LAGGING = Setup(limits=Limits(lag=(0.17, 0.18)))
SITUATION = standing(LAGGING.body, Ground())


def test_a_ramp_is_followed_as_the_textbook_says():
    made = lagged(Step(0, [0, 1], [[0] * 4, [1] * 4]), 0.1)
    times = np.linspace(0, 1, 11)
    np.testing.assert_allclose(made.at(times)[:, 0], times - 0.1 * (1 - np.exp(-times / 0.1)), atol=1e-9)
    assert made.joints[-1] == pytest.approx([1] * 4, abs=1e-3)


def test_lckmp_leads_the_motors_so_that_they_make_the_step_that_it_meant(monkeypatch):
    paths = []
    monkeypatch.setattr(generator, "commanded", lambda path, *rest: paths.append(path) or commanded(path, *rest))
    told = next(LCKMP(LAGGING).plan(SITUATION))
    times = PHASE * told.duration
    wanted, made = paths[0].angles, lagged(told, 0.175).at(times)  # the right leg swings, so both are in one order
    assert np.degrees(np.abs(told.at(times) - wanted).max()) > 8
    assert np.degrees(np.abs(made - wanted).max()) < 1.5


def test_the_check_judges_the_motion_that_will_happen_and_not_the_command():
    prompt, told = (next(LCKMP(setup).plan(SITUATION)) for setup in (Setup(), LAGGING))
    assert check_step(told, SITUATION, LAGGING.body, LAGGING.limits) is None
    assert check_step(told, SITUATION, LAGGING.body, Limits(lag=(0.9, 1.0))) is not None
    assert check_step(prompt, replace(SITUATION, lag=(0.0, 0.0)), LAGGING.body, LAGGING.limits) is None
