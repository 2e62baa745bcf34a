"""Commands that use perception or the gait alone, with no simulation."""

import math
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from exosim.cli.output import AsJson, Force, parse_numbers, print_json, print_table, printable
from planner.errors import InputError

Plot = Annotated[Path | None, typer.Option(help="Draw a PNG here.")]


def perceive(
    file: Annotated[
        Path,
        typer.Argument(help="Depth as .png, .tiff, .pgm, .raw, .csv or .npy; a .npy, .pcd or .ply cloud; or a bag."),
    ],
    intrinsics: Annotated[
        str | None, typer.Option(help="FX,FY,CX,CY; from a file beside the image if left out.")
    ] = None,
    depth_scale: Annotated[float | None, typer.Option(help="Metres per unit: 0.001 for images, 1 for clouds.")] = None,
    up: Annotated[str | None, typer.Option(help="X,Y,Z in the file's axes; from the floor if left out.")] = None,
    pitch_deg: Annotated[
        float | None, typer.Option(min=-30, max=90, help="Roughly how far down the camera looks.")
    ] = None,
    forward: Annotated[str | None, typer.Option(help="X,Y,Z in the file's axes.")] = None,
    height: Annotated[float | None, typer.Option(help="Of the sensor over the floor; found if left out.")] = None,
    origin: Annotated[str | None, typer.Option(help="X,Y,Z of a viewpoint, for a cloud that has none.")] = None,
    plot: Plot = None,
    view: Annotated[bool, typer.Option("--view", help="Open the points in Open3D's viewer.")] = False,
    force: Force = False,
    as_json: AsJson = False,
    topic: Annotated[str | None, typer.Option(help="Of a ROS bag that has several topics of depth.")] = None,
    frame: Annotated[int | None, typer.Option(min=0, help="Which of a bag's frames; the first is 0.")] = None,
) -> None:
    """Say what terrain and obstacles one depth frame or point cloud shows."""
    import numpy as np

    from exosim.depthfiles import read_depth, stated_origin
    from exosim.depthfiles.preview import preview_foothold
    from exosim.runs.files import require_new
    from planner.frame import DepthFrame
    from planner.protocol import Setup
    from planner.scene import snapshot

    if up and pitch_deg is not None:
        raise InputError("give --up or --pitch-deg, not both")
    if height is not None and not 0.05 <= height <= 3:
        raise InputError(f"--height {height:g}: expected metres, from 0.05 to 3")
    given = (("--up", up), ("--forward", forward), ("--origin", origin))
    upward, ahead, viewpoint = (np.array(parse_numbers(text, flag, 3)) if text else None for flag, text in given)
    if plot:
        require_new(plot, force)
    lens: Any = tuple(parse_numbers(intrinsics, "--intrinsics", 4)) if intrinsics else None
    source = read_depth(file, lens, depth_scale, topic, frame)
    if not isinstance(source, DepthFrame):
        source = source - (stated_origin(file, depth_scale) if viewpoint is None else viewpoint).astype(source.dtype)
    elif viewpoint is not None:
        raise InputError("--origin is for point clouds; a depth image is seen from its camera")
    if pitch_deg is not None:
        upward = snapshot.up_at_pitch(source, math.radians(pitch_deg))
    scene = snapshot.perceive(source, upward, ahead, height, rough=pitch_deg is not None)
    setup = Setup()
    foothold = preview_foothold(scene, setup)
    found = scene.describe()
    found["foothold"] = foothold and {
        "foot": ("left", "right")[foothold[0]],
        "distance_m": round(foothold[1], 3),
        "height_m": round(foothold[2], 3),
    }
    if as_json:
        print_json(found)
    else:
        _print_scene(found)
    if plot:
        from exosim.report import plots

        plots.save(plots.scene_views(scene, setup.body, foothold), plot)
    if view:
        from exosim.report.viewer import show

        show(scene)


def _print_scene(found: dict[str, Any]) -> None:
    def figures(section: dict[str, Any]) -> str:
        parts = []
        for key, value in section.items():
            name, _, unit = key.rpartition("_")
            if value is not None and not name.endswith("sigma"):
                sigma = section.get(f"{name}_sigma_{unit}")
                parts.append(
                    f"{name} {value:z.3f}{'' if sigma is None else f' ± {sigma:.3f}'} {unit}" if name else str(value)
                )
        return ", ".join(parts)

    print(f"terrain: {found['terrain']}" + f" ({found['doubt']})" * bool(found["doubt"]))
    sections = [
        ("sensor", {"height_m": found["sensor_height_m"]}),
        ("stairs", found["stairs"]),
        ("slope", found["slope"]),
    ]
    for label, section in sections + [("obstacle", obstacle) for obstacle in found["obstacles"]]:
        if text := figures(section):
            print(f"{label}: {text}")
    print(f"foothold: {figures(found['foothold'] or {}) or 'none that was seen to be safe'}")


def plan(
    stride: Annotated[float, typer.Option(help="The swing foot's travel, in metres.")],
    thigh: float = 0.46,
    shin: float = 0.40,
    rise: Annotated[float, typer.Option(help="Of stairs; negative goes down. The stride is then the tread.")] = 0.0,
    angle_deg: Annotated[float, typer.Option(help="Of a slope; negative goes down.")] = 0.0,
    model: Annotated[Path | None, typer.Option(help="A gait model from `exosim train`.")] = None,
    planner: str = "lckmp",
    plot: Plot = None,
    force: Force = False,
    speed: Annotated[
        float | None, typer.Option(min=0.05, max=1, help="m/s: give the steady step of a walk without pauses.")
    ] = None,
) -> None:
    """Print one steady step as CSV, from one heel strike to the other. Exits 1 if no such step is safe."""
    from exosim.runs.files import require_new
    from exosim.studies.ideal import ideal_setup
    from exosim.studies.steady import flowing_step, paused_step
    from planner.gait.steady import Ground
    from planner.protocol import Refusal

    if rise and angle_deg:
        raise InputError("give --rise or --angle-deg, not both")
    if not (abs(rise) <= 1 and abs(angle_deg) <= 45):
        raise InputError("--rise is in metres, up to 1, and --angle-deg goes up to 45")
    if speed is not None and (rise or planner != "lckmp" or math.isnan(speed)):
        raise InputError("--speed is for lckmp, on level ground or a slope: steps on stairs end at rest")
    if plot:
        require_new(plot, force)
    setup = ideal_setup(stride, thigh, shin, model)
    ground = Ground(rise, min(max(stride, 0.28), 0.40), math.radians(angle_deg))
    found = flowing_step(setup, speed, ground.angle, 101) if speed else paused_step(planner, setup, ground, 101)
    if isinstance(found, Refusal):
        print(f"refused: {found.reason}", file=sys.stderr)
        raise typer.Exit(1)
    angles, duration = found.angles, found.duration
    for remark in found.remarks:
        print(remark, file=sys.stderr)
    print("phase,t,support_hip_deg,support_knee_deg,swing_hip_deg,swing_knee_deg")
    for index, row in enumerate(angles):
        print(f"{index / 100:.2f},{index / 100 * duration:.4f}," + ",".join(f"{angle:z.3f}" for angle in row))
    if plot:
        from exosim.report import plots

        plots.save(plots.joint_angles({planner: angles}), plot)


def train(
    files: Annotated[list[Path], typer.Argument(help="C3D or TRC markers, OpenSim .mot or .sto, CSV, or Xsens .xlsx.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="The model; its plot goes beside it as .png.")],
    marker: Annotated[list[str] | None, typer.Option(help="ROLE=LABEL, as in left_knee=LKNE.")] = None,
    up: Annotated[str | None, typer.Option(help="An axis such as z.")] = None,
    forward: Annotated[str | None, typer.Option(help="An axis such as -y.")] = None,
    angle_unit: Annotated[str | None, typer.Option(help="deg or rad.")] = None,
    knee_flexion: Annotated[str | None, typer.Option(help="positive or negative.")] = None,
    credit: Annotated[str, typer.Option(help="Whose data this is; stored in the model.")] = "",
    force: Force = False,
    subject: Annotated[str | None, typer.Option(help="Whose markers or angles, in a file of several people.")] = None,
    all_terrain: Annotated[
        bool, typer.Option("--all-terrain", help="Sort the steps by their ground, and learn stairs and slopes too.")
    ] = False,
) -> None:
    """Learn a gait model from motion capture. What is not given is worked out from the files."""
    from exosim.mocap import training
    from exosim.mocap.grounds import LEVEL
    from exosim.mocap.markers import ROLES
    from exosim.mocap.recording import Hints
    from exosim.report import plots
    from exosim.runs.files import require_new, write_whole
    from exosim.studies.steady import why_it_cannot_walk

    markers = {role.lower(): label for role, _, label in (item.partition("=") for item in marker or [])}
    choices: list[tuple[str, str | None, tuple[str, ...]]] = [("--marker", role, ROLES) for role in markers]
    choices += [
        ("--angle-unit", angle_unit, ("deg", "rad")),
        ("--knee-flexion", knee_flexion, ("positive", "negative")),
    ]
    for flag, value, allowed in choices:
        if value is not None and value not in allowed:
            raise InputError(f"{flag} {value}: expected one of {', '.join(allowed)}")
    if output.suffix.lower() != ".json":
        raise InputError(f"{output}: a model's name must end in .json")
    picture = require_new(output, force).with_suffix(".png")
    require_new(picture, force)
    hints = Hints(markers, up, forward, angle_unit, knee_flexion, subject)
    model, shown = training.train(files, hints, credit, all_terrain)
    if problem := why_it_cannot_walk(model):
        raise InputError(f"{files[0]}: the gait that was learned cannot walk, so no model is written: {problem}")
    write_whole(output, model.to_json())
    plots.save(plots.learned_gait(model, shown), picture)
    print_table(
        [
            {key: s[key] for key in ("file", "steps", "dropped", "stride_m", "leg_m")}
            | {"found": "; ".join(s["notes"])}
            for s in model.sources
        ]
    )
    if all_terrain:
        learned = (
            f"{name.replace('_', ' ')} from {sum(len(s.angles) for s in own)} steps" for name, own in shown.items()
        )
        level = "its level gait" if LEVEL in shown else "the shipped level gait, as there are too few level steps"
        print(f"learned: {', '.join(learned)}. The rest comes from {level}.")
    print(f"model: {printable(output)}\nplot: {printable(picture)}")
