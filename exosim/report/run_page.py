"""The report of one run, or of two that are laid over each other."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import numpy as np

from exosim.report import library
from exosim.report.cause import Cause, cause_of
from exosim.report.pages import data_url, write_page
from exosim.report.plan_view import plan_view
from exosim.report.solids import solids
from exosim.report.walked import Walked
from exosim.runs.folder import read_run
from exosim.scenario.schema import LoadFigure, TestFigure
from planner.kinematics import foot_outline

MOST_ROWS, LEAST_THINNING = 6000, 3  # of the trace
WHOLE_ROWS = 150  # before a failure, that are all kept
MOST_PICTURES = 150  # the last ones, since a failure ends the run


def write_report(folder: Path, in_batch: bool = False) -> Path:
    """`in_batch` leaves the library out, for the batch's own copy."""
    walked = Walked(read_run(folder))
    return report_of(walked, cause_of(walked), in_batch)


def report_of(walked: Walked, cause: Cause | None, in_batch: bool = False) -> Path:
    return _write(walked.run.path / "report.html", [walked], [cause], in_batch)


def write_comparison(folder: Path, other: Path) -> Path:
    walks = [Walked(read_run(path)) for path in (folder, other)]
    return _write(folder / "comparison.html", walks, [cause_of(walked) for walked in walks], in_batch=False)


def _write(path: Path, walks: list[Walked], causes: list[Cause | None], in_batch: bool) -> Path:
    first, *others = walks
    frames = sorted((first.run.path / "frames").glob("*.jpg"))[-MOST_PICTURES:]
    data = {
        "runs": [_for_drawing(walked, cause) for walked, cause in zip(walks, causes, strict=True)],
        "solids": solids(first),
        "finish": first.world.end,
        "pictures": {int(each.stem): data_url(each.read_bytes(), "jpeg") for each in frames if each.stem.isdigit()},
    }
    return write_page(
        path,
        "run.html",
        runs=[{"run": walked.run, "cause": cause} for walked, cause in zip(walks, causes, strict=True)],
        other_course=any(_course(other) != _course(first) for other in others),
        data=data,
        plan=plan_view(first) if first.world.is_route else None,
        loads=tuple(
            name for name in get_args(TestFigure) + get_args(LoadFigure) if first.run.summary.get(name) is not None
        ),
        shared_library=in_batch and library.IN_A_BATCH,
        packed_library="" if in_batch else library.packed(),
    )


def _course(walked: Walked) -> Any:
    """A run's mesh is its own copy, so that file's name says nothing."""
    return walked.run.scenario.world.model_dump(exclude={"mesh": {"file"}, "generated_from": True})


def _for_drawing(walked: Walked, cause: Cause | None) -> dict[str, Any]:
    run, body, count = walked.run, walked.rig.body, len(walked.hip)
    moment = cause.time if cause else 0.0 if run.summary["outcome"] == "arrived" else walked.end
    kept = np.arange(count) % max(LEAST_THINNING, -(-count // MOST_ROWS)) == 0
    kept[max(walked.row(moment) - WHOLE_ROWS, 0) : walked.row(moment) + 2] = kept[-1:] = True
    return {
        "name": run.summary["name"],
        "trace": {name: [None if v != v else v for v in c[kept].round(4).tolist()] for name, c in run.trace.items()},
        "steps": [step | {"origin": walked.map_frame(step)} for step in walked.decided],
        "turns": bool(walked.world.turns),
        "events": walked.events,
        "end": walked.end,
        "opening": {"time": moment, "place": cause and cause.place, "failed": bool(cause)},
        "body": asdict(body) | {"weight": body.weight, "foot": [(p.real, p.imag) for p in foot_outline(body)]},
        "limits": asdict(walked.rig.limits) | {"crutch": walked.rig.body.arms.push},
    }
