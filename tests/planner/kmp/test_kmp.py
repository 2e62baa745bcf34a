import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.kmp.coupled import Coupled, Yielding
from planner.kmp.dual import predict
from planner.kmp.mixture import Mixture, fit_mixture
from planner.kmp.problem import Bounds, InfeasibleError
from planner.kmp.reference import Reference, fuse
from planner.kmp.rows import Rows

PHASE = np.linspace(0, 1, 10)
INNER = np.arange(1, 9)
seeds, lambdas = st.integers(0, 10**6), st.sampled_from([0.3, 5.0, 20.0])


def arch(seed):
    rng = np.random.default_rng(seed)
    mean = np.column_stack([0.6 * PHASE, 0.1 * np.sin(np.pi * PHASE)]) + rng.normal(0, 0.004, (10, 2))
    root = rng.normal(0, 0.01, (10, 2, 2))
    return Reference(PHASE, mean, root @ root.transpose(0, 2, 1) + 1e-4 * np.eye(2))


@given(seeds, lambdas)
def test_dual_and_primal_agree_under_active_bounds(seed, lam):
    """The primal's prior is the reference's mean and the dual's is zero, so both get a mean of zero."""
    reference = Reference(PHASE, np.zeros((10, 2)), arch(seed).covariance)
    bounds = Bounds.join([Bounds.at(INNER[2:6], (0, 1), 0.15), Bounds.at(INNER[5:], (-0.6, -0.8), 0.05)])
    rows = np.zeros((len(bounds.sample), 10, 2))
    rows[np.arange(len(rows)), bounds.sample] = bounds.normal
    none, group = Rows(np.zeros((0, 20)), 0.0), Yielding([Rows(rows.reshape(-1, 20), bounds.least)], 1e-8, 1.0)
    solved = Coupled(reference, 20.0, lam, none).solve(none, none, {"all": group}, reference.mean)[0]
    assert abs(bounds.slack(solved).min()) < 1e-6
    np.testing.assert_allclose(predict(reference, PHASE, 20.0, lam, 1.0, bounds).mean, solved, atol=1e-5)


@given(seeds, lambdas)
def test_with_no_active_bound_the_dual_equals_plain_kmp(seed, lam):
    reference, slack = arch(seed), Bounds.at(INNER, (0, 1), -1.0)
    gram = np.kron(np.exp(-3.0 * (PHASE[:, None] - PHASE) ** 2), np.eye(2))
    sigma = np.zeros((20, 20))
    for n in range(10):
        sigma[2 * n : 2 * n + 2, 2 * n : 2 * n + 2] = reference.covariance[n]
    plain = (gram @ np.linalg.inv(gram + lam * sigma) @ reference.mean.ravel()).reshape(10, 2)
    np.testing.assert_allclose(predict(reference, PHASE, 3.0, lam, 1.0, slack).mean, plain, atol=1e-6)


@given(seeds, st.floats(0.1, 0.3))
def test_via_points_are_met_within_a_millimetre(seed, height):
    vias = {0: (0.02, 0.0), 4: (0.3, height), 9: (0.7, 0.1)}
    reference = arch(seed)
    for sample, point in vias.items():
        reference = reference.with_via(PHASE[sample], np.array(point))
    path = predict(reference, PHASE, 3.0, 20.0, 1.0).mean
    np.testing.assert_allclose(path[list(vias)], list(vias.values()), atol=1e-3)


@given(seeds, lambdas, st.floats(0.001, 1.0), st.integers(1, 8))
def test_the_dual_gives_no_point_for_bounds_that_contradict_each_other(seed, lam, apart, count):
    bounds = Bounds.join([Bounds.at(INNER[:count], (0, 1), 0.1 + apart), Bounds.at(INNER, (0, -1), -0.1)])
    with pytest.raises(InfeasibleError):
        predict(arch(seed), PHASE, 3.0, lam, 1.0, bounds)


def test_a_bound_moved_to_a_local_frame_keeps_its_slack():
    bounds, origin, path = Bounds.at(INNER, (0.6, -0.8), 0.1), np.array([0.3, -0.2]), arch(0).mean
    np.testing.assert_allclose(bounds.local(origin).slack(path - origin), bounds.slack(path))


def test_fusion_weighs_each_frame_by_its_precision():
    sure, unsure = (Reference(PHASE, np.full((10, 1), m), np.full((10, 1, 1), v)) for m, v in ((0.0, 1.0), (4.0, 3.0)))
    fused = fuse([sure, unsure])
    np.testing.assert_allclose(fused.mean, 1.0)
    np.testing.assert_allclose(fused.covariance, 0.75)


def test_regression_on_one_component_is_the_conditional_gaussian():
    found = Mixture(np.ones(1), np.array([[0.5, 2.0]]), np.array([[[0.04, 0.06], [0.06, 0.25]]])).regress(PHASE)
    np.testing.assert_allclose(found.mean[:, 0], 2 + 1.5 * (PHASE - 0.5))
    np.testing.assert_allclose(found.covariance, 0.16)


def test_a_mixture_recovers_a_noisy_curve():
    phase = np.linspace(0, 1, 50)
    curve = np.sin(2 * np.pi * phase)[:, None]
    shown = curve + np.random.default_rng(0).normal(0, 0.02, (12, 50, 1))
    np.testing.assert_allclose(fit_mixture(shown, 10).regress(phase).mean, curve, atol=0.05)


def test_a_shape_error_names_the_argument():
    with pytest.raises(ValueError, match="covariance must have shape"):
        Reference(PHASE, np.zeros((10, 2)), np.zeros((10, 2)))
