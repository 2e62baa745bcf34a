"""Walks some courses, and prints how far the real swing toe was from where the check predicted it.

python tests/prediction_error.py scenarios/edge/*.yaml, or anything:FIRST_SEED:COUNT for generated ones under `lab`
"""

import sys
import tempfile
from itertools import combinations
from multiprocessing import Pool

import numpy as np
from scipy.spatial import KDTree

import exosim
from exosim.scenario.building import build_rig, build_setup, resolve
from planner.gait.predict import LIKELIEST, Start, corners_for, predict
from planner.kinematics import leg_vector, turn

MEASURES = ("off the likeliest path", "ahead of the corners", "behind the corners", "below the corners")


def real_toe(trace, body, side):
    hip, knee, ankle = (trace[f"{side.name.lower()}_{joint}"] for joint in ("hip", "knee", "ankle"))
    thigh = hip - trace["pelvis_pitch"]
    foot = complex(body.toe, -body.foot_height) * turn(thigh - knee + ankle)
    return trace["pelvis_x"] + 1j * trace["pelvis_z"] + leg_vector(body, thigh, knee) + foot


def off_from(points, region):
    """From the nearest point of the region to each of the points."""
    nearest = KDTree(np.column_stack([region.real, region.imag])).query(np.column_stack([points.real, points.imag]))[1]
    return points - region[nearest]


def errors_of(record, went_on, setup, trace, toe):
    """The worst of each measure while the foot is off the ground. Each toe is followed from where it stood.

    An obstacle stands still, so paths are compared, and a toe that is only early or late has no error.
    """
    situation, step = record.situation, record.decision.onward if went_on else record.decision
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
    outside = off_from(real, swept)
    return [error.max() for error in (abs(off_from(real, paths[0])), outside.real, -outside.real, -outside.imag)]


def walked(source):
    scenario, records = resolve(exosim.load_scenario(source)), []
    with tempfile.TemporaryDirectory() as folder:
        exosim.run(scenario, folder, on_step=records.append)
        run = exosim.read_run(folder)
    setup, trace = build_setup(scenario), run.trace
    toes = [real_toe(trace, build_rig(scenario).body, side) for side in exosim.Side]
    return [
        errors_of(record, bool(following and following.situation.stance.moving), setup, trace, toes[step.swing])
        for record, following in zip(records, [*records[1:], None], strict=True)
        if isinstance(step := record.decision, exosim.Step)
    ]


def sources(argument):
    """The odd seeds walk without pauses."""
    if argument.endswith(".yaml"):
        return [argument]
    family, first, count = argument.split(":")
    shared = {"conditions": "lab", "world": {"generate": {"family": family}}}
    seeds = range(int(first), int(first) + int(count))
    return [shared | {"seed": seed, "gait": {"speed": 0.35} if seed % 2 else {}} for seed in seeds]


if __name__ == "__main__":
    with Pool() as pool:
        walks = pool.map(walked, [source for argument in sys.argv[1:] for source in sources(argument)], 1)
    errors = 1000 * np.maximum([step for walk in walks for step in walk], 0)
    print(f"{len(errors)} steps; the median, the 99th percentile and the most, in mm")
    for measure, column in zip(MEASURES, errors.T, strict=True):
        print(f"{measure:24}", *(f"{value:5.0f}" for value in np.percentile(column, (50, 99, 100))))
