"""Declared bodies with little in reserve."""

import pytest

import exosim
from docs.figures.courses import varied_body
from tests.support import ONE_WALKER


@pytest.mark.slow
def test_stiff_ankles_do_not_push_weak_arms_over_backwards_after_a_step_in_mid_stride(tmp_path):
    summary = exosim.run(
        exosim.load_scenario(varied_body(763051), time_limit_s=20, **{"gait.model": str(ONE_WALKER)}), tmp_path
    )
    assert summary["outcome"] not in ("fell", "collided") and summary["distance_m"] > 0.9
