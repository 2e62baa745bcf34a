"""Where figures are made, and of which commit."""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exosim.batch.batch import Machines, Resuming, Row, run_batch
from exosim.scenario.schema import Scenario

DOCS = Path(__file__).parents[1]
SOURCE = ("exosim", "planner", "worlds", "urdf", "scenarios", ":!scenarios/baseline.json")  # that figures depend on
Table = list[dict[str, Any]]


class Missing(Exception):
    """What a figure needs is not on this machine."""


def git(*arguments: str) -> str:
    return subprocess.run(["git", *arguments], cwd=DOCS.parent, check=True, capture_output=True, text=True).stdout


@dataclass(frozen=True)
class Work:
    """Runs are kept in `folder`, so a figure that was interrupted goes on from where it was."""

    commit: str
    folder: Path
    data: Path

    @classmethod
    def here(cls, data: Path) -> "Work":
        if changed := git("status", "--porcelain", "--", *SOURCE):
            raise SystemExit(f"a figure names its commit, so commit these first:\n{changed}")
        commit = git("log", "-1", "--format=%H", "--", *SOURCE)[:7]
        return cls(commit, DOCS.parent / "runs" / "figures" / commit, data)

    def walk(self, name: str, scenarios: Sequence[Scenario]) -> list[Row]:
        named = [each.model_copy(update={"name": f"{name}-{n}-{each.seed}"}) for n, each in enumerate(scenarios)]
        return run_batch(named, self.folder / name, name, Machines(), Resuming({"figures": name}))

    def exosim(self, name: str, *arguments: object) -> Any:
        """What the command prints with --json. A miss or a find is a figure too, so it may exit with 1."""
        if not (kept := self.folder / f"{name}.json").exists():
            command = [sys.executable, "-m", "exosim", *map(str, arguments), "--json"]
            printed = subprocess.run(command, cwd=DOCS.parent, stdout=subprocess.PIPE, text=True).stdout
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_text(json.dumps(json.loads(printed)), encoding="utf-8")
        return json.loads(kept.read_text(encoding="utf-8"))

    def recordings(self, name: str) -> Path:
        if not (self.data / name).is_dir():
            raise Missing(f"{self.data / name} holds no recordings")
        return self.data / name
