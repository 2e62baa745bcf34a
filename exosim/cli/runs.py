"""Commands about one run."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from exosim.cli.output import (
    AsJson,
    Force,
    Out,
    new_folder,
    parse_changes,
    print_json,
    print_table,
    printable,
    progress_bar,
)
from exosim.startup import loading_libraries
from planner.baselines.tuned import untuned
from planner.errors import InputError

_EXIT = {"fault": 3, "interrupt": 130}


class BackendName(StrEnum):
    SIM = "sim"
    HARDWARE = "hardware"
    ROS = "ros"


class Format(StrEnum):
    ROS2 = "ros2"
    EUROBENCH = "eurobench"
    MOT = "mot"


def run(
    scenario: Annotated[str, typer.Argument(help="A YAML file, or a name from `exosim list`.")],
    planner: Annotated[str | None, typer.Option(help="A name, module:factory or file.py:factory.")] = None,
    seed: Annotated[int | None, typer.Option(min=0)] = None,
    model: Annotated[Path | None, typer.Option(help="A gait model from `exosim train`.")] = None,
    check: Annotated[bool | None, typer.Option("--check/--no-check", help="The check on every step.")] = None,
    out: Out = None,
    force: Force = False,
    gui: Annotated[bool, typer.Option("--gui", help="Show the walk in a window, in real time.")] = False,
    record: Annotated[bool, typer.Option("--record", help="Write run.mcap.")] = False,
    video: Annotated[Path | None, typer.Option(help="Write a .gif or .mp4 of the 3D scene.")] = None,
    backend: BackendName = BackendName.SIM,
    device: Annotated[
        str | None, typer.Option(help="Hardware: HOST:PORT of the device. ROS: the master, if not ROS_MASTER_URI.")
    ] = None,
    camera: Annotated[
        str | None, typer.Option(help="Hardware: realsense[:SERIAL], emulator, or a .bag or .db3. ROS: a topic.")
    ] = None,
    device_file: Annotated[Path | None, typer.Option(help="Hardware: joint signs and offsets.")] = None,
    arm: Annotated[bool, typer.Option("--arm", help="Hardware: allow motion, each step once confirmed.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Hardware: confirm every step; for the emulator only.")] = False,
    hold_to_walk: Annotated[
        bool, typer.Option("--hold-to-walk", help="Hardware: walk without pauses while the device's control is held.")
    ] = False,
    as_json: AsJson = False,
    waypoints: Annotated[int | None, typer.Option(min=1, max=1000, help="ROS: the most waypoints in a step.")] = None,
    settings: Annotated[list[str] | None, typer.Option("--set", help="KEY=VALUE, as in gait.speed=0.35.")] = None,
) -> None:
    """Walk one scenario and write its run folder."""
    with loading_libraries():
        from exosim.report.cause import cause_of
        from exosim.report.run_page import report_of
        from exosim.report.still import write_side_view
        from exosim.report.walked import Walked
        from exosim.runs.attendant import Consent
        from exosim.runs.files import require_new, slug
        from exosim.runs.folder import clear_run, read_run
        from exosim.scenario.loading import load_scenario
        from planner.registry import find_factory

    changes = {"planner": planner, "seed": seed, "check": check, "gait.model": model and str(model)}
    changes = {key: value for key, value in changes.items() if value is not None}
    of_another: dict[str, Any] = {"check": None, "planner_options": {}} if planner else {}
    loaded = load_scenario(scenario, **of_another | parse_changes(settings) | changes)
    find_factory(loaded.planner, loaded.planner_options)
    if remark := untuned(loaded.planner, loaded.planner_options):
        print(remark, file=sys.stderr)
    hardware, ros = backend != BackendName.SIM, backend == BackendName.ROS
    if not hardware and (device or camera or device_file or arm or yes or hold_to_walk):
        raise InputError("--device, --camera, --device-file, --arm, --yes and --hold-to-walk need --backend hardware")
    if waypoints and not ros:
        raise InputError("--waypoints needs --backend ros")
    if ros and (gui or video or hold_to_walk):
        raise InputError("--backend ros has no --gui, --video or --hold-to-walk: its topics cannot stop a step")
    if hardware and not ros and (gui or video or not device or not camera):
        raise InputError("--backend hardware needs --device and --camera, and has no --gui or --video")
    folder = out or new_folder(slug(loaded.name))
    if force:
        clear_run(folder)
    if video and video.exists():
        require_new(video, force)
    if ros:
        from exosim.runs.ros import run_through_ros

        summary = run_through_ros(loaded, folder, device, camera, device_file, waypoints, Consent(arm, yes))
    elif hardware:
        from exosim.runs.hardware import run_on_device

        summary = run_on_device(loaded, folder, str(device), str(camera), device_file, Consent(arm, yes, hold_to_walk))
    else:
        summary = _simulate(loaded, folder, gui, record, video)
    walked = Walked(read_run(folder))
    cause = cause_of(walked)
    report = report_of(walked, cause)
    if not hardware and len(walked.hip):
        write_side_view(walked)
    if as_json:
        print_json(summary | {"folder": str(folder)})
    else:
        _print_summary(summary, cause, folder, report, loaded.gait.speed)
    raise typer.Exit(_EXIT.get(summary["error"], 1 if summary["misses"] else 0))


def _simulate(scenario: Any, folder: Path, gui: bool, record: bool, video: Path | None) -> dict[str, Any]:
    from exosim.runs import runner
    from exosim.runs.folder import require_vacant
    from exosim.scenario.building import build_world, resolve

    require_vacant(folder)
    end = build_world(resolve(scenario).world).end
    with progress_bar(scenario.name) as show:

        def on_step(taken: Any) -> None:
            show(
                min((ankle[0] for ankle in taken.executed.get("ankles", [])), default=taken.situation.stance.hip.real),
                end,
            )

        return runner.run(scenario, folder, gui=gui, record=record, video=video, on_step=on_step)


def _print_summary(summary: dict[str, Any], cause: Any, folder: Path, report: Path, speed: float | None) -> None:
    print(printable(": ".join(filter(None, (summary["outcome"], summary["reason"])))))
    if cause:
        print(cause.sentence)
    if summary.get("stranded"):
        print("stranded: the wearer is left part of the way up or down a flight")
    keys = (
        "steps",
        "distance_m",
        "collisions",
        "scuffs",
        "joint_limit_violations",
        "tracking_rmse_deg",
        "min_clearance_m",
    )
    scores = tuple(key for key in summary if key.startswith("test_") and summary[key] is not None)
    print_table([{key: summary[key] for key in keys + scores}])
    if speed and summary["speed_m_s"] is not None:
        print(f"speed: {summary['speed_m_s']:.2f} m/s over the whole run, where {speed:g} m/s was asked for")
    for miss in summary["misses"]:
        if miss != summary["reason"]:
            print(f"missed: {printable(miss)}")
    if summary["unchecked"]:
        print(f"not measured, so not checked: {', '.join(summary['unchecked'])}")
    print(f"run folder: {folder}\nreport: {report}")


def list_scenarios(
    schema: Annotated[bool, typer.Option("--schema", help="Print the JSON Schema of a scenario instead.")] = False,
    as_json: AsJson = False,
) -> None:
    """List the shipped scenarios, the planners and the families of generated worlds."""
    from exosim.scenario.loading import load_scenario, shipped
    from exosim.scenario.schema import json_schema
    from planner.options import options_of
    from planner.registry import BUILT_IN, find_factory, planner_names
    from worlds.families import FAMILIES

    if schema:
        return print_json(json_schema())
    scenarios = [load_scenario(path) for path in shipped().values()]
    rows = [{"name": s.name, "tags": " ".join(s.tags), "description": s.description} for s in scenarios]
    options = {name: options_of(find_factory(name)) or {} for name in BUILT_IN}
    if as_json:
        listed = {"scenarios": rows, "planners": list(planner_names()), "families": list(FAMILIES)}
        return print_json(listed | {"planner_options": options})
    print_table(rows)
    print(f"\nplanners: {', '.join(planner_names())}\nfamilies: {', '.join(FAMILIES)}\n")
    defaults = {
        name: ", ".join(f"{key}={printable(value)}" for key, value in own.items()) for name, own in options.items()
    }
    print_table([{"planner": name, "planner_options": text} for name, text in defaults.items()])


def report(
    folder: Path,
    against: Annotated[Path | None, typer.Option(help="Lay this run over that one, in FOLDER/comparison.html.")] = None,
) -> None:
    """Rebuild the report of a run, or the reports and index of a suite or sweep."""
    from exosim.batch.batch import rebuild
    from exosim.report.run_page import write_comparison

    for run in (folder, against) if against else ():
        if not (run / "summary.json").is_file():
            raise InputError(f"{run}: --against compares two runs, and this folder holds no summary.json")
    print(write_comparison(folder, against) if against else rebuild(folder))


def export(
    run: Annotated[Path, typer.Argument(help="A run folder.")],
    kind: Annotated[Format, typer.Option("--format", case_sensitive=False)],
    output: Annotated[Path, typer.Option("-o", "--output", help="A new folder; for mot, a file.")],
    force: Annotated[bool, typer.Option("--force", help="Replace a file that exists already.")] = False,
) -> None:
    """Write a run as a ROS 2 bag, as EUROBENCH's files, or as an OpenSim motion."""
    from tempfile import TemporaryDirectory

    from exosim.export import bag, tables
    from exosim.runs.files import require_new
    from exosim.runs.folder import read_summary

    read_summary(run)
    if kind != Format.MOT and output.exists():
        raise InputError(f"{output}: exists already; choose another name")
    require_new(output, force)
    write = {Format.ROS2: bag.write_bag, Format.EUROBENCH: tables.write_eurobench, Format.MOT: tables.write_mot}[kind]
    with TemporaryDirectory(".part", ".", output.parent) as drafts:
        remarks = write(run, Path(drafts, output.name))
        Path(drafts, output.name).replace(output)
    print("; ".join([f"wrote {printable(output)}", *remarks]))


def replay(
    recording: Annotated[Path, typer.Argument(help="A run.mcap, or the run folder that holds it.")],
    planner: Annotated[str | None, typer.Option(help="The recorded planner if left out.")] = None,
    as_json: AsJson = False,
) -> None:
    """Feed a recording to a planner and show where it decides otherwise. Exits 1 if it does."""
    from contextlib import redirect_stdout
    from sys import stderr

    from exosim.runs.replay import replay as replay_frames

    with redirect_stdout(stderr):
        rows = list(replay_frames(recording, planner))
    if not rows:
        raise InputError(f"{recording}: the recording holds no whole frame")
    different = sum(not row["same"] for row in rows)
    if as_json:
        print_json({"frames": rows, "different": different})
    else:
        print_table(rows)
        print(f"{different} of {len(rows)} decisions differ")
    raise typer.Exit(1 if different else 0)
