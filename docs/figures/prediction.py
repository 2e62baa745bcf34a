"""How far the real swing toe was from where the check predicted it."""

import tempfile
from itertools import combinations
from multiprocessing import Pool

import numpy as np
from scipy.spatial import KDTree

import exosim
from docs.figures.courses import generated, seeds
from docs.figures.work import Table, Work
from exosim.scenario.building import build_rig, build_setup, resolve
from exosim.scenario.schema import Scenario
from planner.body import Body, Side
from planner.gait.predict import LIKELIEST, Start, corners_for, predict
from planner.kinematics import Array, leg_vector, turn
from planner.protocol import Setup
from planner.walk import StepRecord

MEASURES = ("off the likeliest path", "ahead of the corners", "behind the corners", "below the corners")
PERCENTILES = {"Median, mm": 50, "99th percentile": 99, "Most": 100}


def _real_toe(trace: dict[str, Array], body: Body, side: Side) -> Array:
    hip, knee, ankle = (trace[f"{side.name.lower()}_{joint}"] for joint in ("hip", "knee", "ankle"))
    thigh = hip - trace["pelvis_pitch"]
    foot = complex(body.toe, -body.foot_height) * turn(thigh - knee + ankle)
    return trace["pelvis_x"] + 1j * trace["pelvis_z"] + leg_vector(body, thigh, knee) + foot


def _off_from(points: Array, region: Array) -> Array:
    """From the nearest point of the region to each of the points."""
    nearest = KDTree(np.column_stack([region.real, region.imag])).query(np.column_stack([points.real, points.imag]))[1]
    return points - region[nearest]


def _errors(record: StepRecord, went_on: bool, setup: Setup, trace: dict[str, Array], toe: Array) -> list[float]:
    """The worst of each measure while the foot is off the ground. Each toe is followed from where it stood.

    An obstacle stands still, so paths are compared, and a toe that is only early or late has no error.
    """
    situation, step = record.situation, record.decision
    assert isinstance(step, exosim.Step) and situation.observation
    step = step.onward if went_on and step.onward else step
    start, moving = Start(step, situation, setup.body, setup.limits), situation.stance.moving
    corners = corners_for(situation.stance, setup.body, not went_on)
    predictions = [predict(step, start, corner, not went_on) for corner in (LIKELIEST, *corners)]
    times = np.arange(0, predictions[0].times[-1], 0.001)
    paths = np.array([np.interp(times, each.times, each.soles[step.swing, -1]) for each in predictions])
    paths -= paths[:, :1]
    began = moving.time if moving else situation.observation.time
    real = np.interp(began + predictions[0].times[predictions[0].aloft], trace["t"], toe)
    real -= np.interp(began, trace["t"], toe)
    swept = np.ravel([np.linspace(one, other, 21) for one, other in combinations(paths[1:], 2)])
    outside = _off_from(real, swept)
    return [error.max() for error in (abs(_off_from(real, paths[0])), outside.real, -outside.real, -outside.imag)]


def _walked(scenario: Scenario) -> list[list[float]]:
    scenario, records = resolve(scenario), list[StepRecord]()
    with tempfile.TemporaryDirectory() as folder:
        exosim.run(scenario, folder, on_step=records.append)
        run = exosim.read_run(folder)
    setup, trace = build_setup(scenario), run.trace
    toes = [_real_toe(trace, build_rig(scenario).body, side) for side in exosim.Side]
    return [
        _errors(record, bool(following and following.situation.stance.moving), setup, trace, toes[step.swing])
        for record, following in zip(records, [*records[1:], None], strict=True)
        if isinstance(step := record.decision, exosim.Step)
    ]


def prediction(work: Work) -> Table:
    with Pool() as pool:
        walks = pool.map(_walked, generated("anything", seeds(792000, 16)), 1)
    errors = 1000 * np.maximum([step for walk in walks for step in walk], 0)
    return [
        {f"Over {len(errors)} steps, the real toe was": measure}
        | {heading: round(np.percentile(column, share)) for heading, share in PERCENTILES.items()}
        for measure, column in zip(MEASURES, errors.T, strict=True)
    ]
