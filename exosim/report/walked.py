"""A run in the world's frame: where the body really was, what happened to it, and where the planner's map lay."""

import cmath

import numpy as np

from exosim.report.words import Record, step_name
from exosim.runs.folder import Run
from exosim.scenario.building import build_rig, build_world
from planner.kinematics import Array, leg_vector
from planner.lanes import CELL
from worlds.chairs import chair_parts
from worlds.layout import moved
from worlds.parts import Parts
from worlds.route import Frame, legs_of
from worlds.shapes import Part

SIDES = ("left", "right")


class Walked:
    """Points are x + iz. A device knows no true pose, so in its runs `hip` and `ankles` are NaN.

    On a route x runs along it, as in the scenario. Only the trace and the events are in the world's own axes.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.rig, self.world = run, build_rig(run.scenario), build_world(run.scenario.world)
        trace = run.trace
        self.legs, self._done = legs_of(self.world), [step["executed"] for step in run.steps if step["executed"]]
        self._turned = [done["t_end"] for done in self._done if "leg" in done]
        places, on_leg = trace["pelvis_x"] + 1j * trace["pelvis_y"], np.searchsorted(self._turned, trace["t"] - 1e-6)
        along = np.select([on_leg == k for k in range(len(self.legs))], [leg.frame.inward(places) for leg in self.legs])
        self.hip = (along.real if self.world.turns else trace["pelvis_x"]) + 1j * trace["pelvis_z"]
        self.thighs = {side: trace[f"{side}_hip"] - trace["pelvis_pitch"] for side in SIDES}
        self.ankles = {
            side: self.hip + leg_vector(self.rig.body, self.thighs[side], trace[f"{side}_knee"]) for side in SIDES
        }
        self.decided = [step for step in run.steps if step["perceived"]]
        self.events = sorted((event for step in run.steps for event in _events_of(step)), key=lambda event: event["t"])

    @property
    def has_truth(self) -> bool:
        return bool(len(self.hip) and np.isfinite(self.hip).all())

    @property
    def end(self) -> float:
        return float(max([0.0, *self.run.trace["t"][-1:], *(step["t"] for step in self.decided[-1:])]))

    @property
    def stances(self) -> list[tuple[Array, float]]:
        """Both ankles as x + iy of the world, and the heading, after each step."""
        ended = [(done["t_end"], np.array(done["ankles"])) for done in self._done if "ankles" in done]
        return [(self.frame_at(time).outward(ankles[:, :2] @ [1, 1j]), self.heading(time)) for time, ankles in ended]

    @property
    def chairs(self) -> list[tuple[list[Part], float, float]]:
        """The parts of each, with the times from and until which it stood there."""
        first, last = self.world.chairs
        moves = {done["chair"] is not None: done for done in self._done if "chair" in done}
        found = []
        if first:
            taken = moves.get(False, {}).get("t_end", self.end + 1)
            found.append(([moved(part, self.rig.first_seat) for part in chair_parts(first)], 0.0, taken))
        if last and True in moves:
            x, y, z, heading = moves[True]["chair"]
            parts = [moved(part, Frame(heading, complex(x, y)), z) for part in chair_parts(last)]
            found.append((parts, moves[True]["t_end"], self.end + 1))
        return found

    def frame_at(self, time: float) -> Frame:
        """Of the leg that was being walked."""
        return self.legs[int(np.searchsorted(self._turned, time - 1e-6))].frame

    def heading(self, time: float) -> float:
        return float(self.run.trace["pelvis_yaw"][self.row(time)]) if self.world.turns and self.has_truth else 0.0

    def unrolled(self, event: Record) -> Record:
        """With its place as x along the route and y across it."""
        place = complex(self.frame_at(event["t"]).inward(complex(event["x"], event["y"])))
        return event | {"x": place.real, "y": place.imag}

    def map_frame(self, step: Record) -> tuple[float, float, float, float]:
        """Where the origin of this step's map lies in the world, and which way its x points."""
        drift, row, heading = self.drift(step), self.row(step["t"]), self.heading(step["t"])
        if not (self.world.turns and self.has_truth):
            return drift.real, 0.0, drift.imag, 0.0
        pelvis = complex(*(self.run.trace[f"pelvis_{axis}"][row] for axis in "xy"))
        origin = pelvis - cmath.rect(step["perceived"]["pelvis"][0], heading)
        return origin.real, origin.imag, drift.imag, heading

    def lane(self, side: str) -> float:
        """The y of that foot's path."""
        return self.rig.body.lane * (1 - 2 * SIDES.index(side))

    def row(self, time: float) -> int:
        """Of the trace: the last that is no later."""
        return max(int(np.searchsorted(self.run.trace["t"], time + 1e-6)) - 1, 0)

    def step_at(self, time: float) -> Record | None:
        return next((step for step in reversed(self.decided) if step["t"] <= time), None)

    def parts_at(self, time: float) -> Parts:
        return Parts(self.world, float(self.hip.real[: self.row(time) + 1].max()))

    def appeared(self, cue: float | None) -> float | None:
        """The time from which an obstacle was there; None if it never was."""
        if cue is None:
            return 0.0
        past = self.run.trace["t"][self.hip.real > cue]
        return float(past[0]) if len(past) else None

    def drift(self, step: Record) -> complex:
        """What must be added to a point of this step's map to lay it in the world.

        The map hangs on the support foot. Older run folders give only the pelvis's place in it.
        """
        if not self.has_truth:
            return 0j
        row, seen, swing = self.row(step["t"]), step["perceived"], step["planned"].get("swing")
        if "ankles" not in seen:
            return complex(self.hip[row] - complex(*seen["pelvis"][:2]))
        support = 1 - SIDES.index(swing) if swing else int(np.argmax([x for x, _ in seen["ankles"]]))
        return complex(self.ankles[SIDES[support]][row] - complex(*seen["ankles"][support]))

    def mapped(self, step: Record, side: str) -> tuple[Array, Array]:
        """x and height of one lane of the step's map, in the world. The height is NaN where nothing was seen."""
        lanes, drift = step["perceived"]["map"], self.drift(step)
        tops = np.array(lanes[side], float)
        return lanes["x0"] + CELL * np.arange(len(tops)) + drift.real, tops + drift.imag

    def planned(self, step: Record, side: str) -> Array:
        """This ankle's path in the world, as planned. A foot that does not swing was to stay where it stood."""
        if step["planned"].get("swing") != side:
            return np.asarray(self.ankles[side][[self.row(step["t"])]])
        return np.asarray(np.array(step["planned"]["ankle_path"]) @ [1, 1j] + self.drift(step))


def _events_of(step: Record) -> list[Record]:
    """Its contacts, scuffs and violations, each with its `kind` and a line of `text`."""
    found = []
    for kind, what in (("contacts", "touched {with}"), ("scuffs", "scuffed"), ("violations", "broke its {limit}")):
        for event in (step["executed"] or {}).get(kind) or []:
            part = event.get("link", event.get("joint")).replace("_", " ")
            found.append(event | {"kind": kind, "text": f"{step_name(step)}: the {part} {what.format_map(event)}"})
    return found
