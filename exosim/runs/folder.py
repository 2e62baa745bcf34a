"""The run folder: written step by step, so that a run that is killed keeps all that it finished."""

import json
import math
import re
import shutil
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exosim.devices.urdf import COPY as URDF_COPY
from exosim.meshfiles import SUFFIXES as MESH_SUFFIXES
from exosim.runs.files import FORMAT_VERSION, fresh_folder, read_lines, require_version, write_json, write_whole
from exosim.runs.steps import describe_step, frame_picture
from exosim.runs.stopwatch import Stopwatch
from exosim.runs.summary import Totals, misses, unchecked, versions
from exosim.runs.trace import COLUMNS, WITH_PLANTED, read_trace, trace_text
from exosim.scenario.building import build_rig, build_setup, build_world
from exosim.scenario.loading import ScenarioWarning, load_scenario
from exosim.scenario.own_device import own_exoskeleton
from exosim.scenario.schema import Scenario
from exosim.scenario.yamlfile import to_yaml
from planner.errors import InputError
from planner.kinematics import Array
from planner.protocol import Step
from planner.textfile import read_json
from planner.walk import StepRecord

UNFINISHED = "the run was killed before it finished"
_ALSO_OURS = re.compile(r".*\.part|device-\d+\.(stl|obj|ply|glb)")
_OURS = (
    "scenario.yaml",
    "summary.json",
    "steps.jsonl",
    "trace.csv",
    "report.html",
    "comparison.html",
    "side_view.png",
    "run.mcap",
    "model.json",
    "provenance.json",
    "traceback.txt",
    URDF_COPY,
    *(f"mesh{suffix}" for suffix in MESH_SUFFIXES),
)


def clear_run(path: Path) -> None:
    """Remove an earlier run, and only that: anything else in the folder is the user's."""
    if path.is_dir() and any(path.iterdir()):
        others = sorted(
            item.name
            for item in path.iterdir()
            if item.name not in (*_OURS, "frames") and not _ALSO_OURS.fullmatch(item.name)
        )
        if others or not (path / "summary.json").exists():
            raise InputError(
                f"{path}: not replaced, because it holds more than a run{': ' + others[0] if others else ''}"
            )
        shutil.rmtree(path)


def require_vacant(path: Path) -> None:
    if (path / "summary.json").exists():
        raise InputError(f"{path}: holds a run already; choose another folder, or add --force to replace it")


def _mesh_copy(file: str) -> str:
    """The name of a mesh's copy in the run folder."""
    return f"mesh{Path(file).suffix.lower()}"


def input_files(scenario: Scenario, read: Callable[[str], bytes]) -> dict[str, bytes]:
    """The files that it names, by the names that `as_stored` gives them."""
    own, mesh = own_exoskeleton(scenario.device), scenario.world.mesh
    named = {"model.json": scenario.gait.model} | ({_mesh_copy(mesh.file): mesh.file} if mesh else {})
    return {copy: read(name) for copy, name in named.items() if name} | (own.files if own else {})


def as_stored(scenario: Scenario, folder: Path = Path()) -> dict[str, Any]:
    """Plain data that names no file outside the run folder."""
    stored = scenario.model_dump(exclude_none=True, exclude={"seeds", "grid"})
    if scenario.gait.model:
        stored["gait"]["model"] = str(folder / "model.json")
    if mesh := scenario.world.mesh:
        stored["world"]["mesh"]["file"] = str(folder / _mesh_copy(mesh.file))
    if scenario.device.urdf:
        stored["device"]["urdf"] = str(folder / URDF_COPY)
        stored["device"].pop("xacro", None)  # that copy is expanded
    return stored


class RunWriter:
    """`scenario` must be resolved."""

    def __init__(self, path: Path, scenario: Scenario, refereed: bool = True) -> None:
        self.path, self._scenario, self._setup = path, scenario, build_setup(scenario)
        require_vacant(path)
        fresh_folder(path)
        self._totals = Totals(build_rig(scenario), refereed)
        self._columns = WITH_PLANTED if self._setup.body.arms.planted else COLUMNS
        self._count, self._refereed = 0, refereed
        self._world = build_world(scenario.world)
        self._stopwatch = Stopwatch(scenario, self._world)
        self._ankles: list[list[float]] = []  # where the referee last saw them
        for name, content in input_files(scenario, lambda name: Path(name).read_bytes()).items():
            write_whole(path / name, self._setup.model.to_json() if name == "model.json" else content)
        write_whole(path / "scenario.yaml", to_yaml(as_stored(scenario)))
        write_whole(path / "trace.csv", ",".join(self._columns) + "\n")
        write_whole(path / "steps.jsonl", "")
        self.summarise("aborted", UNFINISHED, "killed")

    def _append(self, name: str, text: str) -> None:
        try:
            with (self.path / name).open("a", encoding="utf-8", newline="\n") as file:
                file.write(text)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path / name)) from error

    def add_rows(self, rows: list[list[float]]) -> None:
        """Write these rows of the trace, and empty the list. The columns that a short row lacks were not measured."""
        taken = [row + [math.nan] * (len(self._columns) - len(row)) for row in rows[:]]
        del rows[: len(taken)]
        self._append("trace.csv", trace_text(taken))
        self._totals.add_rows(taken)

    def add_record(self, record: StepRecord, taken: bool = True) -> None:
        if picture := frame_picture(record.situation):
            (self.path / "frames").mkdir(exist_ok=True)
            picture.save(self.path / "frames" / f"{self._count:04d}.jpg", quality=80)
        self.add_step(describe_step(record, self._setup), taken and isinstance(record.decision, Step))

    def add_step(self, step: dict[str, Any], taken: bool = True) -> None:
        line = {"format_version": FORMAT_VERSION, "step": self._count} | step
        self._append("steps.jsonl", json.dumps(line, separators=(",", ":")) + "\n")
        self._count += 1
        self._ankles = (step["executed"] or {}).get("ankles", self._ankles)
        self._stopwatch.add(step)
        self._totals.add_step(step["executed"] or {}, (step["planned"] or {}).get("plan_ms"), taken)
        self.summarise("aborted", UNFINISHED, "killed")

    def summarise(self, outcome: str, reason: str, error: str | None = None) -> dict[str, Any]:
        """`error` says what broke the run, if anything did: planner, fault, interrupt or killed."""
        scenario, origin = self._scenario, self._scenario.world.generated_from
        summary: dict[str, Any] = {
            "name": scenario.name,
            "planner": scenario.planner,
            "seed": scenario.seed,
            "outcome": outcome,
        }
        summary |= {"reason": reason, **self._totals.figures(), "error": error}
        summary |= self._stopwatch.figures(outcome, summary["sim_time_s"])
        stranded = outcome == "refused" and bool(self._ankles) and self._world.part_way(self._ankles)
        summary |= {"stranded": stranded if self._refereed else None}
        summary |= {"family": origin and origin.family, "difficulty": origin and origin.difficulty}
        summary |= {"misses": misses(scenario.expect, summary, self._refereed)}
        summary |= {"unchecked": unchecked(scenario.expect, summary), "versions": versions()}
        write_json(self.path / "summary.json", summary)
        return {"format_version": FORMAT_VERSION} | summary


@dataclass(frozen=True)
class Run:
    """A run folder, read back."""

    path: Path
    scenario: Scenario
    summary: dict[str, Any]
    steps: list[dict[str, Any]]
    trace: dict[str, Array]


def read_summary(path: Path) -> dict[str, Any]:
    return require_version(path / "summary.json", read_json(path / "summary.json"))


def read_scenario(path: Path) -> Scenario:
    with warnings.catch_warnings(action="ignore", category=ScenarioWarning):  # it was given when the run began
        return load_scenario(path / "scenario.yaml")


def read_run(path: str | Path) -> Run:
    path = Path(path)
    summary = read_summary(path)
    return Run(path, read_scenario(path), summary, read_lines(path / "steps.jsonl"), read_trace(path / "trace.csv"))
