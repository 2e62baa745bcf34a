"""Commands about the device and its emulator."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from exosim.cli.output import AsJson, Force, Out, new_folder, print_json, print_table, printable
from exosim.startup import loading_libraries
from planner.errors import InputError

DeviceFile = Annotated[Path | None, typer.Option(help="Joint signs and offsets.")]


def device(
    scenario: Annotated[str, typer.Argument(help="A YAML file, or a name from `exosim list`.")],
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="0 picks a free one.")] = None,
    host: Annotated[str, typer.Option(help="Any but loopback needs a shared key in EXOSIM_KEY.")] = "127.0.0.1",
    fast: Annotated[bool, typer.Option("--fast", help="As fast as the host keeps up, not in real time.")] = False,
    seed: Annotated[int | None, typer.Option(min=0)] = None,
    device_file: DeviceFile = None,
    out: Out = None,
    ros: Annotated[bool, typer.Option("--ros", help="Behind the authors' topics, at ROS_MASTER_URI.")] = False,
) -> None:
    """Serve the simulated exoskeleton behind the device socket or ROS topics, until its walk ends or Ctrl-C."""
    with loading_libraries():
        from exosim.report.run_page import write_report
        from exosim.scenario.loading import load_scenario

    if ros == (port is not None):
        raise InputError("give --port for the device socket, or --ros")
    loaded = load_scenario(scenario, **({} if seed is None else {"seed": seed}))
    folder = out or new_folder("device")
    if port is None:
        summary = _serve_topics(loaded, folder, device_file, fast)
    else:
        summary = _serve_socket(loaded, folder, device_file, fast, host, port)
    write_report(folder)
    print(
        printable(": ".join(filter(None, (summary["outcome"], summary["reason"])))) + f"\nrun folder: {folder}",
        file=sys.stderr,
    )


def _serve_socket(scenario: Any, folder: Path, device_file: Path | None, fast: bool, host: str, port: int) -> Any:
    from exosim.emulator import Emulator
    from hw.codec import load_codec
    from hw.wire import shared_key

    shared_key(host)
    emulator = Emulator(scenario, folder, load_codec(device_file), fast)
    return emulator.serve(host, port, lambda bound: print(f"listening on {host}:{bound}", flush=True))


def _serve_topics(scenario: Any, folder: Path, device_file: Path | None, fast: bool) -> Any:
    from exosim.emulator.ros import RosEmulator
    from hw.codec import load_codec
    from hw.ros.node import Node
    from hw.ros.waypoints import AUTHORS

    codec = load_codec(device_file, AUTHORS)
    with Node("exosim_emulator") as node:
        return RosEmulator(scenario, folder, codec, fast, node).serve(
            lambda: print(f"publishing as {node.name}", flush=True)
        )


def doctor(
    device: Annotated[str | None, typer.Option(help="HOST:PORT, to check the link and the encoders.")] = None,
    camera: Annotated[str | None, typer.Option(help="realsense[:SERIAL], emulator, or a .bag or .db3.")] = None,
    device_file: DeviceFile = None,
    as_json: AsJson = False,
) -> None:
    """Check the installation; with the wearer standing on a level floor, also link, encoders and camera."""
    from exosim.doctor import examine

    findings = [
        dict(zip(("status", "check", "found"), item, strict=True)) for item in examine(device, camera, device_file)
    ]
    (print_json if as_json else print_table)(findings)
    raise typer.Exit(3 if any(finding["status"] == "FAIL" for finding in findings) else 0)


def identify(
    log: Annotated[Path, typer.Argument(help="A CSV file, a run folder, or a bag of the authors' topics.")],
    out: Annotated[Path | None, typer.Option("--out", "-o", help="Write the scenario keys here, as YAML.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw a PNG here; beside the keys if left out.")] = None,
    device_file: DeviceFile = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Fit each motor's lag, dead time, backlash and speed limit to a log of its commands and its angles."""
    with loading_libraries():
        from exosim.identify import findings
        from exosim.identify.logs import read_log
        from exosim.identify.motor import fit_motor
        from exosim.report.plots import save
        from exosim.runs.files import require_new, write_whole
        from hw.codec import load_codec
        from hw.ros.waypoints import AUTHORS

    plot = plot or (out and out.with_suffix(".png"))
    written = [require_new(path, force) for path in (out, plot) if path]
    if len({path.resolve() for path in (log, *written)}) <= len(written):
        raise InputError(f"{written[0]}: the log, the keys and the plot must be three different files")
    read = read_log(log, load_codec(device_file, AUTHORS))
    fits = {motor: fit_motor(*signals) for motor, signals in read.motors.items()}
    if out:
        write_whole(out, findings.as_yaml(read, fits))
    if plot:
        save(findings.picture(read, fits), plot)
    if as_json:
        remarks = list(findings.notes(read, fits))
        print_json(findings.scenario_keys(fits) | {"motors": findings.figures(fits), "notes": remarks})
    else:
        print(findings.as_yaml(read, fits), end="")
    if written:
        print(printable(f"wrote {' and '.join(map(str, written))}"), file=sys.stderr)
