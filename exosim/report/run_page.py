"""The report of one run, or of two that are laid over each other."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import numpy as np

from exosim.report import library, words
from exosim.report.cause import Cause, cause_of
from exosim.report.pages import data_url, write_page
from exosim.report.plan_view import plan_view
from exosim.report.solids import solids
from exosim.report.walked import Walked
from exosim.runs.folder import read_run
from exosim.scenario.schema import LoadFigure, TestFigure
from exosim.sim.referee import CLEARANCE_RANGE
from planner.kinematics import Array, foot_outline

MOST_ROWS, LEAST_THINNING = 6000, 3  # of the trace
WHOLE_ROWS = 150  # before a failure, that are all kept
MOST_PICTURES = 150  # the last ones, since a failure ends the run
FIGURES = (
    *("steps", "distance_m", "sim_time_s", "speed_m_s", "collisions", "scuffs", "joint_limit_violations"),
    *("tracking_rmse_deg", "min_clearance_m", "crutch_lift_mean", "plan_ms_median"),
    *get_args(TestFigure),
    *get_args(LoadFigure),
)


def write_report(folder: Path, in_batch: bool = False) -> Path:
    """`in_batch` leaves the library out, for the batch's own copy, and leads back to its index."""
    walked = Walked(read_run(folder))
    return report_of(walked, cause_of(walked), in_batch)


def report_of(walked: Walked, cause: Cause | None, in_batch: bool = False) -> Path:
    return _write(walked.run.path / "report.html", [walked], [cause], in_batch)


def write_comparison(folder: Path, other: Path) -> Path:
    walks = [Walked(read_run(path)) for path in (folder, other)]
    return _write(folder / "comparison.html", walks, [cause_of(walked) for walked in walks], in_batch=False)


def _write(path: Path, walks: list[Walked], causes: list[Cause | None], in_batch: bool) -> Path:
    first, *others = walks
    runs = list(zip(walks, causes, "AB" if others else [""], strict=True))
    return write_page(
        path,
        "run.html",
        runs=[_for_reading(*each) for each in runs],
        differences=others and words.differences(first.run, others[0].run),
        other_course=any(_course(other) != _course(first) for other in others),
        figures=[name for name in FIGURES if any(walked.run.summary.get(name) is not None for walked in walks)],
        data={"runs": [_for_drawing(*each) for each in runs], "solids": solids(first), "finish": first.world.end},
        shared_library=in_batch and library.IN_A_BATCH,
        packed_library="" if in_batch else library.packed(),
    )


def _course(walked: Walked) -> Any:
    """A run's mesh is its own copy, so that file's name says nothing."""
    return walked.run.scenario.world.model_dump(exclude={"mesh": {"file"}, "generated_from": True})


def _failure(walked: Walked, cause: Cause | None) -> float | None:
    """The moment at which the walk failed, if it did."""
    return cause.time if cause else None if walked.run.summary["outcome"] == "arrived" else walked.end


def _for_reading(walked: Walked, cause: Cause | None, letter: str) -> dict[str, Any]:
    moment = _failure(walked, cause)
    step = None if moment is None else walked.step_at(moment)
    return {
        "letter": letter,
        "run": walked.run,
        "cause": cause,
        "when": "" if moment is None else f"at {moment:.2f} s" + (f", in {words.step_name(step)}" if step else ""),
        "notices": words.notices(walked.run),
        "rejections": [count for step in walked.decided if (count := len(step["planned"]["rejected"]))],
        "plan": plan_view(walked) if walked.world.is_route else None,
    }


def _for_drawing(walked: Walked, cause: Cause | None, letter: str) -> dict[str, Any]:
    run, body, count, failure = walked.run, walked.rig.body, len(walked.hip), _failure(walked, cause)
    row, kept = walked.row(failure or 0.0), np.arange(count) % max(LEAST_THINNING, -(-count // MOST_ROWS)) == 0
    kept[max(row - WHOLE_ROWS, 0) : row + 2] = kept[-1:] = True
    frames = sorted((run.path / "frames").glob("*.jpg"))[-MOST_PICTURES:]
    told = [{"deed": words.deed(step), "account": words.account(step)} for step in walked.decided]
    return {
        "letter": letter,
        "trace": {name: _measured(name, column[kept]) for name, column in run.trace.items()},
        "steps": [
            step | own | {"origin": walked.map_frame(step)} for step, own in zip(walked.decided, told, strict=True)
        ],
        "pictures": {int(each.stem): data_url(each.read_bytes(), "jpeg") for each in frames if each.stem.isdigit()},
        "turns": bool(walked.world.turns),
        "events": walked.events,
        "end": walked.end,
        "failure": None
        if failure is None
        else {"t": failure, "place": cause and cause.place, "text": run.summary["outcome"]},
        "body": asdict(body) | {"weight": body.weight, "foot": [(p.real, p.imag) for p in foot_outline(body)]},
        "limits": asdict(walked.rig.limits) | {"crutch": body.arms.push, "clearance": CLEARANCE_RANGE},
    }


def _measured(name: str, column: Array) -> list[float | None]:
    """A clearance at the end of the referee's range says only that nothing was near."""
    known = column < CLEARANCE_RANGE if name.endswith("_clearance") else ~np.isnan(column)
    return [value if measured else None for value, measured in zip(column.round(4).tolist(), known, strict=True)]
