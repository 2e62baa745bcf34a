"""A walk as one picture. Pillow draws it, since loading matplotlib would take longer than a short run."""

import io
import math

import numpy as np
from PIL import Image, ImageDraw

from exosim.report.outlines import outlines
from exosim.report.walked import Walked
from exosim.runs.files import write_whole
from planner.kinematics import Values, foot_outline, turn

COLOURS = {"left": "#1f66c9", "right": "#d23b32"}
SCALE = 320  # pixels a metre; the picture is then halved, which smooths its lines
RING = 0.1  # metres about a contact: wide enough to leave a small obstacle in view
LONGEST = 12.0  # metres: of a longer run, the end is shown


def write_side_view(walked: Walked) -> None:
    """The course, the legs at the end of each step, both ankles' paths, and a ring about each contact and scuff."""
    run, world, body, trace, hip = walked.run, walked.world, walked.rig.body, walked.run.trace, walked.hip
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
        thigh, ankle = walked.thighs[side], walked.ankles[side]
        pitch = thigh - trace[f"{side}_knee"] + trace[f"{side}_ankle"]
        draw.line(at(ankle[::3]), colour, 4)
        for row in np.minimum(np.searchsorted(trace["t"], ends), len(hip) - 1):
            draw.line(at([hip[row], hip[row] - 1j * body.thigh * turn(thigh[row]), ankle[row]]), colour, 1)
            draw.polygon(at(ankle[row] + turn(pitch[row]) * foot_outline(body)), outline=colour, width=2)
    for event in filter(lambda event: "x" in event, walked.events):
        draw.ellipse(at(complex(event["x"], event["z"]) + RING * np.array([-1 + 1j, 1 - 1j])), outline="black", width=4)
    for metre in range(math.ceil(left), math.ceil(right)):
        draw.text(at(complex(metre, bottom + 0.03))[0], f"{metre} m", "black", anchor="mb", font_size=26)
    draw.text((16, 16), f"{run.summary['outcome']}; left is blue, right is red", "black", font_size=30)
    image.reduce(2).save(buffer := io.BytesIO(), "png")
    write_whole(run.path / "side_view.png", buffer.getvalue())
