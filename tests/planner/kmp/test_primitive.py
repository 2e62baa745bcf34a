import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exosim import kmp
from planner.kmp import dual
from planner.kmp.problem import Bounds
from tests.planner.kmp.test_kmp import INNER, PHASE, arch, lambdas, seeds

FINE = np.linspace(0, 1, 37)


def demonstrations(outputs=2):
    s, rng = np.linspace(0, 1, 50), np.random.default_rng(1)
    return np.sin(np.pi * s)[:, None] * rng.normal(np.arange(1, outputs + 1), 0.05, (10, 1, outputs))


@given(seeds, lambdas, st.floats(-1, 0.3))
def test_it_gives_what_the_published_dual_gives(seed, lam, least):
    primitive = kmp.KMP(arch(seed), np.zeros(2), 20.0, lam, 3.0).bounded(PHASE[INNER[2:6]], (-0.6, 0.8), least)
    expected = dual.predict(arch(seed), FINE, 20.0, lam, 3.0, Bounds.at(INNER[2:6], (-0.6, 0.8), least))
    np.testing.assert_allclose(primitive.predict(FINE).mean, expected.mean, atol=2e-4)
    np.testing.assert_allclose(primitive.predict(FINE).covariance, expected.covariance, atol=1e-7)


@pytest.mark.parametrize("outputs", [1, 3])
def test_a_fit_follows_the_demonstrations(outputs):
    data = demonstrations(outputs)
    np.testing.assert_allclose(
        kmp.fit(data).predict(np.linspace(0, 1, 50)).mean, data.mean(axis=0), atol=0.04 * outputs
    )


def test_via_points_and_bounds_hold_between_the_references_phases():
    path = kmp.fit(demonstrations()).via(0.213, (0.9, 1.0)).bounded([0.487, 0.55], (0, -1), [-1.7, -1.6])
    via, first, second = path.predict([0.213, 0.487, 0.55]).mean
    np.testing.assert_allclose(via, (0.9, 1.0), atol=1e-3)
    assert first[1] < 1.7 + 1e-5 and second[1] < 1.6 + 1e-5


def test_a_moved_frame_takes_its_path_and_its_bounds_along():
    local, axes = kmp.fit(demonstrations()).bounded(0.5, (0, 1), 2.2), np.array([[0.6, -0.8], [0.8, 0.6]])
    expected = local.predict(FINE).mean @ axes.T + (3, -1)
    np.testing.assert_allclose(local.moved((3, -1), axes).predict(FINE).mean, expected, atol=1e-5)


def test_two_like_frames_fuse_half_way_between_them():
    local = kmp.fit(demonstrations())
    fused = kmp.fuse([local, local.moved((0.2, 0))])
    np.testing.assert_allclose(fused.predict(FINE).mean, local.predict(FINE).mean + np.array([0.1, 0]), atol=0.01)


def test_bounds_that_contradict_each_other_give_no_path():
    with pytest.raises(kmp.InfeasibleError):
        kmp.fit(demonstrations()).bounded(0.5, (0, 1), 2).bounded(0.5, (0, -1), -1).predict(FINE)


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda: kmp.fit(demonstrations() * np.nan), "NaN"),
        (lambda: kmp.fit(demonstrations()).via(0.5, (1, 2, 3)), "point must be 2"),
        (lambda: kmp.fit(demonstrations()).bounded([0.1, 0.2], (0, 1), [1, 2, 3]), "one for each phase"),
        (lambda: kmp.fit(demonstrations(), lam=0), "positive"),
    ],
)
def test_misuse_is_told_in_words(misuse, words):
    with pytest.raises(ValueError, match=words):
        misuse()
