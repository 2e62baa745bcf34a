"""How like people's the level steps of a run were, as the joints really moved."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from exosim.runs.folder import read_run
from planner.model import load_model
from planner.protocol import MOTORS

PHASE = np.linspace(0, 1, 51)
APART, LEVEL = 0.1, 0.01  # metres between the feet before and after a step that counts, along x and in height


def likeness(folder: Path) -> list[float]:
    """For each whole level step along x: Pearson's r to the shipped gait's people, as the mean over the four motors."""
    run, cycle, found = read_run(folder), load_model().cycle, []
    assert cycle is not None
    people = cycle.regress(PHASE).mean.T
    ends = [step["executed"] for step in run.steps if "ankles" in (step["executed"] or {})]
    for before, after in pairwise(ends):
        (was, _, rose), (now, _, rises) = (np.subtract(*end["ankles"]) for end in (before, after))
        if was * now < 0 and min(abs(was), abs(now)) > APART and max(abs(rose), abs(rises)) < LEVEL:
            times = before["t_end"] + PHASE * (after["t_end"] - before["t_end"])
            names = np.roll(MOTORS, 2 * (now > 0))  # the support leg's first
            angles = [np.interp(times, run.trace["t"], run.trace[name]) for name in names]
            found.append(float(np.nan_to_num(np.corrcoef(angles, people).diagonal(len(names))).mean()))
    return found
