"""A walk as one picture. Pillow draws it, since loading matplotlib would take longer than a short run."""

import io
import math

import numpy as np
from PIL import Image, ImageDraw

from exosim.report.outlines import outlines
from exosim.report.pages import events_of
from exosim.runs.files import write_whole
from exosim.runs.folder import Run
from exosim.scenario.building import build_setup, build_world
from planner.kinematics import Values, foot_outline, leg_vector, turn

COLOURS = {"left": "#1f66c9", "right": "#d23b32"}
SCALE = 320  # pixels a metre; the picture is then halved, which smooths its lines
LONGEST = 12.0  # metres: of a longer run, the end is shown


def write_side_view(run: Run) -> None:
    """The course, the legs at the end of each step, both ankles' paths, and a cross at each contact and scuff."""
    world, body, trace = build_world(run.scenario.world), build_setup(run.scenario).body, run.trace
    hip = trace["pelvis_x"] + 1j * trace["pelvis_z"]
    right = max(hip.real[-1] + 1.2, 2.5)
    left = max(-0.5, right - LONGEST)
    shown = hip.imag[hip.real > left - 1]
    top, bottom = shown.max() + 0.4, shown.min() - 1.4
    image = Image.new("RGB", (round(SCALE * (right - left)), round(SCALE * (top - bottom))), "white")
    draw = ImageDraw.Draw(image)

    def at(points: Values) -> list[tuple[float, float]]:
        return [(SCALE * (p.real - left), SCALE * (top - p.imag)) for p in np.ravel(points).tolist()]

    for outline in outlines(world, left, right):
        if len(outline.corners) == 2:
            draw.line(at(outline.corners), "#8b93a1", 4)
        elif outline.appears_at is None or outline.appears_at < hip.real.max():
            draw.polygon(at(outline.corners), "#f0a04b" if outline.obstacle else "#d9dce2")
    ends = [step["executed"]["t_end"] for step in run.steps if step["executed"]]
    for side, colour in COLOURS.items():
        thigh, knee = trace[f"{side}_hip"] - trace["pelvis_pitch"], trace[f"{side}_knee"]
        ankle, pitch = hip + leg_vector(body, thigh, knee), thigh - knee + trace[f"{side}_ankle"]
        draw.line(at(ankle[::3]), colour, 4)
        for row in np.minimum(np.searchsorted(trace["t"], ends), len(hip) - 1):
            draw.line(at([hip[row], hip[row] - 1j * body.thigh * turn(thigh[row]), ankle[row]]), colour, 1)
            draw.polygon(at(ankle[row] + turn(pitch[row]) * foot_outline(body)), outline=colour, width=2)
    for event in events_of(run):
        for arm in (0.04 + 0.04j, 0.04 - 0.04j) if "x" in event else ():
            draw.line(at(complex(event["x"], event["z"]) + np.array([arm, -arm])), "black", 5)
    for metre in range(math.ceil(left), math.ceil(right)):
        draw.text(at(complex(metre, bottom + 0.03))[0], f"{metre} m", "black", anchor="mb", font_size=26)
    draw.text((16, 16), f"{run.summary['outcome']}; left is blue, right is red", "black", font_size=30)
    image.reduce(2).save(buffer := io.BytesIO(), "png")
    write_whole(run.path / "side_view.png", buffer.getvalue())
