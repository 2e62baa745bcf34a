from dataclasses import replace

import numpy as np
import pytest

from planner.errors import InputError, PlannerError
from planner.gait.lckmp import LCKMP
from planner.gait.steady import Ground, standing
from planner.protocol import Refusal, Setup, Step
from planner.registry import find_factory
from planner.walk import Pilot
from tests import faulty_planners

SETUP = Setup()
SITUATION = standing(SETUP.body, Ground())
GOOD = next(LCKMP(SETUP).plan(SITUATION))
HASTY = replace(GOOD, times=GOOD.times / 10)


class Proposes:
    def __init__(self, *proposals):
        self.plan = lambda situation: proposals


def test_the_first_proposal_to_pass_the_check_is_taken():
    decision, rejected = Pilot(Proposes(HASTY, GOOD), SETUP).choose(SITUATION)
    assert decision is GOOD
    assert len(rejected) == 1


def test_when_none_passes_the_refusal_says_why():
    decision = Pilot(Proposes(HASTY), SETUP).choose(SITUATION)[0]
    assert isinstance(decision, Refusal)
    assert "the limit is 2.5" in decision.reason


@pytest.mark.parametrize(("others", "told"), [(1, False), (2, True)])
def test_a_refusal_also_names_the_fault_that_most_proposals_share(others, told):
    jumping = replace(GOOD, joints=GOOD.joints + 0.2)
    decision, rejected = Pilot(Proposes(HASTY, *[jumping] * others), SETUP).choose(SITUATION)
    assert rejected[0] in decision.reason and (rejected[1] in decision.reason) == told


def test_the_check_can_be_turned_off():
    assert Pilot(Proposes(HASTY), SETUP, check=False).choose(SITUATION)[0] is HASTY


def test_what_is_checked_is_the_motion_that_the_backend_would_make():
    assert isinstance(Pilot(Proposes(GOOD), SETUP).choose(SITUATION, lambda step: HASTY)[0], Refusal)


@pytest.mark.parametrize(
    ("name", "words"),
    [("Raises", "the gain was zero"), ("GivesNaN", "NaN"), ("GivesText", "returned a str"), ("Hangs", "hung")],
)
def test_a_planner_that_goes_wrong_is_reported_in_words(name, words):
    planner = getattr(faulty_planners, name)(SETUP)
    planner.steps = 1
    with pytest.raises(PlannerError, match=words):
        Pilot(planner, SETUP, patience=0.5).choose(SITUATION)


@pytest.mark.parametrize("times", [[0, 0], [1, 2], [0, 100], [0, 1, 2]])
def test_a_malformed_step_cannot_be_made(times):
    with pytest.raises(ValueError, match="step"):
        Step(0, times, np.zeros((2, 4)))


def test_an_unknown_planner_gets_the_nearest_name():
    with pytest.raises(InputError, match="did you mean 'lckmp'"):
        find_factory("lkcmp")


def test_an_entry_point_names_a_planner(tmp_path, monkeypatch):
    info = tmp_path / "lab-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[exosim.planners]\nours = tests.faulty_planners:Raises\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert find_factory("ours") is faulty_planners.Raises
