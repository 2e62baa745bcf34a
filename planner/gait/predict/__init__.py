"""What a step's commands will do: a model of the declared body, stepped forward on the map by MuJoCo.

The model is the side view of wearer and device. It is built from `Body` and `Limits` alone.
"""

from planner.gait.predict.corners import CORNERS, LIKELIEST, Corner, corners_for
from planner.gait.predict.prediction import Prediction, predict
from planner.gait.predict.start import Start

__all__ = ["CORNERS", "LIKELIEST", "Corner", "Prediction", "Start", "corners_for", "predict"]
