"""Commands that measure exosim itself."""

import os
from pathlib import Path
from typing import Annotated

import typer

from exosim.cli.output import AsJson, Out, new_folder, print_json, print_table, progress_bar
from planner.errors import InputError


def reproduce(
    parts: Annotated[
        list[str] | None, typer.Argument(help="perception, sensor, correlations, paths or trials; all if left out.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(help="The folder of human gait recordings and real depth frames.")
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Write one report with the paper's figures beside ours."""
    from threadpoolctl import threadpool_limits

    from exosim.report.pages import write_page
    from exosim.runs.files import fresh_folder, write_json
    from exosim.studies.reproduce import PARTS

    chosen = list(dict.fromkeys(part.lower() for part in parts or PARTS))
    if unknown := [part for part in chosen if part not in PARTS]:
        raise InputError(f"there is no part {unknown[0]!r}; there are {', '.join(PARTS)}")
    if data and not data.is_dir():
        raise InputError(f"{data}: no such folder")
    data = data / "gait" if data and (data / "gait").is_dir() else data
    folder, sections = fresh_folder(out or new_folder("reproduce")), []
    with progress_bar("reproduce") as show, threadpool_limits(1):
        for done, part in enumerate(chosen, 1):
            sections += PARTS[part](folder, data)
            show(done, len(chosen))
    report = write_page(folder / "report.html", "study.html", title="The paper, reproduced", sections=sections)
    figures = {"sections": [{"title": s.title, "note": s.note, "rows": s.rows} for s in sections]}
    write_json(folder / "figures.json", figures)
    if as_json:
        return print_json(figures | {"report": str(report)})
    for section in sections:
        print(f"\n{section.title}\n{section.note}")
        print_table(section.rows)
    print(f"\nreport: {report}")


def bench(
    quick: Annotated[bool, typer.Option("--quick", help="Fewer frames, and no whole runs or batches.")] = False,
    as_json: AsJson = False,
    other: Annotated[
        Path | None, typer.Option("--beside", help="A venv or Python with another exosim, to time beside this one.")
    ] = None,
) -> None:
    """Time perception, planning, the camera, physics and the environments, on one core."""
    from threadpoolctl import threadpool_limits

    from exosim.studies import environments, throughput
    from exosim.studies.beside import beside, other_python
    from exosim.studies.latency import latency

    python = other and other_python(other)
    with progress_bar("bench") as show, threadpool_limits(1):
        figures = {} if quick else throughput.two_jobs() | environments.many_worlds()
        show(1, 5)
        if hasattr(os, "sched_setaffinity"):  # Open3D has threads of its own
            os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        rows, missing = latency(1 if quick else 3)
        show(2, 5)
        figures |= throughput.camera_and_physics() | environments.environments()
        show(3, 5)
        figures |= {} if quick else throughput.whole_runs()
        show(4, 5)
        compared = beside(python, 1 if quick else 4) if python else []
        show(5, 5)
    figures = {name: round(value, 2) for name, value in figures.items()}
    if as_json:
        return print_json({"latency": rows, "no_baseline": missing or None, "beside": compared} | figures)
    print_table(rows)
    print(f"no baseline: {missing}\n" if missing else "")
    print_table([{"figure": name, "value": value} for name, value in figures.items()])
    if compared:
        print()
        print_table(compared)
