"""Commands about the device and its emulator."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from exosim.cli.output import AsJson, Out, new_folder, print_json, print_table, printable

DeviceFile = Annotated[Path | None, typer.Option(help="Joint signs and offsets.")]


def device(
    scenario: Annotated[str, typer.Argument(help="A YAML file, or a name from `exosim list`.")],
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")],
    host: Annotated[str, typer.Option(help="Any but loopback needs a shared key in EXOSIM_KEY.")] = "127.0.0.1",
    fast: Annotated[bool, typer.Option("--fast", help="As fast as the host keeps up, not in real time.")] = False,
    seed: Annotated[int | None, typer.Option(min=0)] = None,
    device_file: DeviceFile = None,
    out: Out = None,
) -> None:
    """Serve the simulated exoskeleton behind the device socket, until its walk ends or Ctrl-C."""
    from exosim.emulator import Emulator
    from exosim.report.pages import write_report
    from exosim.scenario.loading import load_scenario
    from hw.codec import load_codec
    from hw.wire import shared_key

    shared_key(host)
    loaded = load_scenario(scenario, **({} if seed is None else {"seed": seed}))
    folder = out or new_folder("device")
    emulator = Emulator(loaded, folder, load_codec(device_file), fast)
    summary = emulator.serve(host, port, lambda bound: print(f"listening on {host}:{bound}", flush=True))
    write_report(folder)
    print(
        printable(": ".join(filter(None, (summary["outcome"], summary["reason"])))) + f"\nrun folder: {folder}",
        file=sys.stderr,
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
