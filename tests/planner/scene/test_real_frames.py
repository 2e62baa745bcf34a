import pytest

from tests.planner.scene.real_frames import score_all


@pytest.fixture(scope="module")
def scores(data):
    return score_all(data / "depth")


def test_the_terrain_class_is_right_on_18_of_20(scores):
    assert len(scores) == 20
    wrong = [(s.name, s.expected, s.found["terrain"]) for s in scores if s.found["terrain"] != s.expected]
    assert len(wrong) <= 2, wrong


def test_85_percent_of_figures_agree_with_the_labels(scores):
    figures = [(s.name, *figure) for s in scores for figure in s.figures]
    wrong = [figure for figure in figures if not figure[-1]]
    assert len(figures) > 60
    assert len(wrong) <= 0.15 * len(figures), wrong


def test_no_obstacle_in_the_path_is_missed(scores):
    assert [(s.name, s.missed) for s in scores if s.missed] == []
