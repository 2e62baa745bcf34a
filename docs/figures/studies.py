"""The figures of the paper's reproduction and of real recordings."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from docs.figures.work import Table, Work
from exosim.mocap.files import read_recording
from exosim.mocap.steps import cut_steps
from exosim.mocap.training import train
from exosim.studies.ideal import ideal_setup, steady_step
from exosim.studies.likeness import likeness as compared
from exosim.studies.likeness import step_angles
from planner.gait.steady import Ground
from planner.model import load_model
from planner.protocol import Step
from tests.planner.scene.real_frames import score_all

RISERS, TREAD = (0.17, 0.19, 0.21), 0.3  # of the three recorded flights


def _reproduced(work: Work, part: str, *flags: object, without: str = "") -> Table:
    with tempfile.TemporaryDirectory() as folder:
        (section,) = work.exosim(part, "reproduce", part, *flags, "--out", folder)["sections"]
    return [{key: cell for key, cell in row.items() if key.split()[-1] != without} for row in section["rows"]]


def perception(work: Work) -> Table:
    return _reproduced(work, "perception")


def likeness(work: Work) -> Table:
    return _reproduced(work, "correlations", "--data", work.recordings("data"))


def trials(work: Work) -> Table:
    return _reproduced(work, "trials", without="ms")


def sensor(work: Work) -> Table:
    return _reproduced(work, "sensor", "--data", work.recordings("data"))


def real_frames(work: Work) -> Table:
    scores = score_all(work.recordings("data/depth"))
    right = sum(score.expected == score.found["terrain"] for score in scores)
    within = [figure[-1] for score in scores for figure in score.figures]
    return [
        {
            "Terrain class right": f"{right} of {len(scores)}",
            "Figures within the labels' tolerance": f"{sum(within)} of {len(within)}",
            "Obstacles in the path missed": sum(len(score.missed) for score in scores),
        }
    ]


def taught_stairs(work: Work) -> Table:
    files, table = sorted(work.recordings("stairs").glob("*subject_04*.csv")), []
    for left_out, rise in zip(files, RISERS, strict=True):
        steps = cut_steps(read_recording(left_out))
        shown = np.degrees(steps.angles[steps.rises > rise / 2].mean(axis=0))
        setup, row = ideal_setup(TREAD, steps.body.thigh, steps.body.shin), {"Risers": f"{100 * rise:.0f} cm"}
        with tempfile.TemporaryDirectory() as folder:
            taught = train([file for file in files if file != left_out], all_terrain=True)[0]
            (path := Path(folder, "model.json")).write_text(taught.to_json(), encoding="utf-8")
            models = {"RMSE of the four joints, level gait": setup.model, "Taught on the other two": load_model(path)}
        for label, model in models.items():
            step = steady_step("lckmp", replace(setup, model=model), Ground(rise, TREAD))[1]
            errors = compared(step_angles(step, len(shown)), shown)[1] if isinstance(step, Step) else None
            row[label] = "refused" if errors is None else f"{np.sqrt(np.mean(errors**2)):.1f}°"
        table.append(row)
    return table
