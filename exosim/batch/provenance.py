"""What a run was made from, so that it is reused only while all of that is unchanged.

A planner is not one file: it imports others, some of them late, and reads weights and settings. So the process
that runs it notes every package that it loads and every file that it reads.
"""

import hashlib
import importlib.machinery
import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from exosim.resources import data_folder
from exosim.runs.files import write_json
from exosim.runs.folder import as_stored
from exosim.runs.summary import versions
from exosim.scenario.building import resolve
from exosim.scenario.own_device import own_exoskeleton
from exosim.scenario.schema import Scenario
from planner.errors import InputError
from planner.registry import file_of, target_of
from planner.textfile import read_json

FILE = "provenance.json"
OURS = ("exosim", "planner", "worlds", "hw")
EDITED = "edited while it was in use"
_CODE = (".py", *importlib.machinery.EXTENSION_SUFFIXES)
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/")


class Witness:
    """In a worker process. What it has loaded stays loaded, so each run answers for all that came before it."""

    def __init__(self) -> None:
        self._began, self._preloaded, self._exosim = time.time(), _loaded(), _digest(_our_files())
        self._packages: dict[str, str] = {}
        self._files: dict[str, str] = {}
        self._read: set[str] | None = None
        sys.addaudithook(self._audit)

    @contextmanager
    def watching(self, scenario: Scenario, folder: Path) -> Iterator[None]:
        """Writes the provenance of the run that the block makes."""
        made_from = {"exosim": self._exosim} | _asked_for(scenario)
        read: set[str] = set()
        self._read = read
        try:
            yield
        finally:
            self._read = None
        for name in _loaded() - self._preloaded - self._packages.keys():
            self._packages[name] = self._unedited(_package_files(name))
        inputs = scenario.gait.model, scenario.world.mesh and scenario.world.mesh.file
        known = {*(Path(name).resolve() for name in inputs if name), *_our_files()}
        for path in {Path(name).resolve() for name in read} - known:
            name = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
            if name not in self._files and _is_input(path) and not path.is_relative_to(folder.resolve()):
                self._files[name] = self._unedited([path])
        write_json(folder / FILE, made_from | {"packages": self._packages, "files": self._files})

    def _unedited(self, paths: Sequence[Path]) -> str:
        changed = any(path.is_file() and self._began < path.stat().st_mtime <= time.time() for path in paths)
        return EDITED if changed else _digest(paths)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and self._read is not None and arguments[1] == "r" and not isinstance(arguments[0], int):
            self._read.add(os.path.abspath(os.fsdecode(arguments[0])))


class Here:
    """The code and files of this machine, as they are now."""

    def __init__(self) -> None:
        self._exosim = _digest(_our_files())
        self._package: Callable[[str], str] = cache(lambda name: _digest(_package_files(name)))
        self._file: Callable[[str], str] = cache(lambda name: _digest([Path(name)]))

    def change(self, scenario: Scenario, folder: Path) -> str:
        """Why the run in this folder is not what the scenario would give now; empty if it is."""
        try:
            stored = read_json(folder / FILE)
            causes = {"exosim": stored["exosim"] != self._exosim}
            causes |= {f"the {key}": stored[key] != value for key, value in _asked_for(scenario).items()}
            causes |= {f"the code of {name}": was != self._package(name) for name, was in stored["packages"].items()}
            causes |= {name: was != self._file(name) for name, was in stored["files"].items()}
        except (InputError, LookupError, AttributeError):
            return "nothing says what it was made from"
        return next((f"{what} changed" for what, changed in causes.items() if changed), "")

    def other_code(self, scenario: Scenario, provenance: bytes) -> str:
        """Which of exosim and the planner another machine ran in a version that is not ours; empty if neither."""
        stored, package = json.loads(provenance), target_of(scenario.planner).partition(":")[0].partition(".")[0]
        if stored["exosim"] != self._exosim:
            return "exosim"
        return "" if stored["packages"].get(package, EDITED) in (EDITED, self._package(package)) else package


def _asked_for(scenario: Scenario) -> dict[str, Any]:
    settings = json.dumps(as_stored(resolve(scenario)), sort_keys=True).encode()
    files = {"mesh": scenario.world.mesh and scenario.world.mesh.file, "planner's file": file_of(scenario.planner)}
    own = own_exoskeleton(scenario.device)
    device = {"URDF": hashlib.sha256(b"".join(own.files.values())).hexdigest()} if own else {}
    return (
        device
        | {
            "planner's name": target_of(scenario.planner),
            "settings": hashlib.sha256(settings).hexdigest(),
            "gait model": scenario.gait.model and _digest([Path(scenario.gait.model)]),
            "libraries": versions(),
        }
        | {what: _digest([Path(file)]) for what, file in files.items() if file}
    )


def _loaded() -> set[str]:
    return {name.partition(".")[0] for name in list(sys.modules)} - sys.stdlib_module_names


def _is_input(path: Path) -> bool:
    about_packages = path.name.endswith((".pyc", *_CODE)) or "-info" in path.parent.suffix
    about_packages |= path.parent.name == "__pycache__"
    return not (about_packages or str(path).startswith(_SYSTEM))


@cache
def _our_files() -> list[Path]:
    code = [path for name in OURS for path in _package_files(name, (*_CODE, ".json"))]
    shipped = data_folder("scenarios").resolve()
    return [
        *(path for path in code if shipped not in path.parents),
        *sorted(data_folder("urdf").resolve().glob("*.j2")),
    ]


def _package_files(name: str, suffixes: tuple[str, ...] = _CODE) -> list[Path]:
    """None for a module that was made in memory, as some libraries do."""
    spec = next(filter(None, (finder.find_spec(name, None) for finder in sys.meta_path)), None)
    if spec and spec.submodule_search_locations:
        found = (path for folder in spec.submodule_search_locations for path in sorted(Path(folder).rglob("*")))
        return [path.resolve() for path in found if path.name.endswith(suffixes)]
    return [Path(spec.origin)] if spec and spec.origin and spec.has_location else []


def _digest(paths: Sequence[Path]) -> str:
    whole = hashlib.sha256()
    for path in paths:
        try:
            with path.open("rb") as file:
                whole.update(hashlib.file_digest(file, "sha256").digest())
        except OSError:
            whole.update(b"absent")
    return whole.hexdigest()
