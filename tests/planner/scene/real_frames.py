"""Scoring perception on the real frames against their model-labelled answers."""

import json
from dataclasses import dataclass, field

import numpy as np

from exosim.depthfiles import read_depth
from planner.scene.snapshot import perceive

RANGE = 2.0


@dataclass
class Score:
    name: str
    expected: str
    found: dict
    figures: list = field(default_factory=list)  # what, label, ours, within tolerance
    missed: list = field(default_factory=list)


def value(entry):
    return entry["value"] if isinstance(entry, dict) else entry


def look(folder, label):
    """Returns the scene, and the shift that turns its distances and laterals into the label's."""
    up, forward = np.array(value(label["up"])), np.array(label["forward"])
    lens = value(label.get("intrinsics"))
    source = read_depth(folder / label["file"], lens and (lens["fx"], lens["fy"], lens["cx"], lens["cy"]))
    if label["sensor_height_m"]:
        return perceive(source, up, forward, value(label["sensor_height_m"])), 0.0
    # No sensor: a viewpoint 1 m above the floor, 0.8 m before the first feature, over the line that was labelled.
    stairs = label["dimensions"].get("stairs")
    start = (value(stairs["first_edge_m"]) if stairs else 0.0) - 0.8
    left = np.cross(up, forward)
    lateral = 0.7 if "anymal" in label["file"] else np.median(source @ left)
    viewpoint = start * forward + lateral * left + (value(label["floor_level_m"]) + 1) * up
    return perceive(source - viewpoint, up, forward, 1.0), start


def score(folder, label):
    scene, shift = look(folder, label)
    result = Score(label["file"], value(label["terrain_class"]), scene.describe())
    found, tolerance = result.found, label["label_tolerance_m"]

    def compare(what, expected, ours, allowed=tolerance):
        if expected is not None:
            result.figures.append((what, expected, ours, ours is not None and abs(ours - expected) <= allowed))

    if stairs := label["dimensions"].get("stairs"):
        edge, treads = value(stairs["first_edge_m"]) - shift, value(stairs["tread_m"])
        edges = edge + np.cumsum([0, *treads])
        risers = [r for r, x in zip(value(stairs["riser_m"]), edges, strict=False) if r and x <= RANGE]
        treads = [tread for tread, x in zip(treads, edges[1:], strict=True) if x <= RANGE]
        compare("edge", edge, found["stairs"]["edge_m"])
        compare("rise", np.mean(risers) if risers else None, found["stairs"]["rise_m"])
        compare("tread", np.mean(treads) if treads else None, found["stairs"]["tread_m"])
    if slope := label["dimensions"].get("slope"):
        compare("angle", value(slope["inclination_deg"]), found["slope"]["angle_deg"], 2.0)
        compare("start", value(slope["start_m"]), found["slope"]["start_m"])
    for obstacle in label["obstacles"]:
        if obstacle["distance_m"] >= RANGE:
            continue
        right, left = obstacle["lateral_m"]
        beside = [o for o in found["obstacles"] if o["right_m"] < left and o["left_m"] > right]
        ours = min(beside, key=lambda o: abs(o["distance_m"] - obstacle["distance_m"]), default={})
        for key in ("distance_m", "height_m", "length_m"):
            compare(f"{obstacle['what']} {key}", obstacle[key], ours.get(key))
        covered = any(-0.1 < obstacle["distance_m"] - o["distance_m"] < o["length_m"] + 0.1 for o in beside)
        if obstacle["distance_m"] <= 1.5 and right < 0.3 and left > -0.3 and not covered:
            result.missed.append(obstacle["what"])
    return result


def score_all(folder):
    labels = json.loads((folder / "index.json").read_text())["frames"]
    return [score(folder, label) for label in labels if label["terrain_class"]]
