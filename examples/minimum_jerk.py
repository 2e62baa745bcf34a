"""A whole planner from one path: exosim run flat_70_10 --planner examples/minimum_jerk.py:minimum_jerk"""

import numpy as np

import exosim


def minimum_jerk(setup: exosim.Setup, lift: float = 0.08) -> exosim.SwingPlanner:
    def path(task: exosim.SwingTask) -> np.ndarray:
        s = task.phase
        along = 10 * s**3 - 15 * s**4 + 6 * s**5
        arch = 64 * (s * (1 - s)) ** 3
        return task.start + along * (task.end - task.start) + 1j * lift * arch

    return exosim.SwingPlanner(setup, path)
