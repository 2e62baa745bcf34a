"""Finding and reading scenarios, with one clear error for each way that they can be wrong."""

import copy
import difflib
import itertools
import math
import re
import warnings
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from exosim.devices.description import holds_macros
from exosim.devices.findings import listed
from exosim.resources import data_folder
from exosim.scenario import device_keys, schema, world_keys
from exosim.scenario.building import build_world
from exosim.scenario.clinic import unfit_for_its_test
from exosim.scenario.fit import misfit, no_hold_at_start, strays
from exosim.scenario.meshfile import MeshError
from exosim.scenario.own_device import device_findings, unusable, with_own_device
from exosim.scenario.routing import misrouted
from exosim.scenario.schema import VERSION, Scenario, Wearer
from exosim.scenario.yamlfile import Place, read_yaml
from planner.errors import InputError
from planner.model import load_model
from planner.registry import file_of

MAX_VARIANTS = 10_000
SUFFIXES = (".yaml", ".yml")
_SEGMENTS, _OBSTACLES = ("flat", "stairs", "slope", "gap", "turn", "chair"), ("box", "cylinder", "bar")
_KINDS = (*_SEGMENTS, *_OBSTACLES)
_ALSO_CALLED = {
    "flat": ("level", "floor", "ground", "landing"),
    "stairs": ("step", "steps", "staircase", "flight", "kerb", "curb"),
    "slope": ("ramp", "incline", "decline", "hill"),
    "gap": ("hole", "pit", "ditch"),
    "turn": ("corner", "bend", "u-turn"),
    "chair": ("seat", "bench", "stool"),
    "box": ("cube", "block", "wall", "mat"),
    "cylinder": ("post", "pole", "pillar", "can"),
    "bar": ("log", "pipe", "rod", "beam"),
}
_LENGTHS = {
    "thigh",
    "shin",
    "foot_height",
    "heel",
    "toe",
    "stride",
    "step_height",
    "rise",
    "tread",
    "height",
    "width",
    "nosing",
    "diameter",
    "size",
}


class ScenarioWarning(UserWarning):
    """It can be run, but it is unlikely to be what was meant."""


class Inconsistent(InputError):
    """Each value is right by itself, but they do not go together."""


def scenario_files(folder: Path) -> list[Path]:
    """Every scenario under a folder. Hidden folders and run folders, which hold a copy of theirs, are passed over."""
    found = [path for path in sorted(folder.rglob("*")) if path.suffix.lower() in SUFFIXES and path.is_file()]
    visible = [path for path in found if not any(part.startswith(".") for part in path.relative_to(folder).parts)]
    return [path for path in visible if not (path.parent / "summary.json").exists()]


def shipped() -> dict[str, Path]:
    return {path.stem: path for path in scenario_files(data_folder("scenarios"))}


def load_scenario(source: str | Path | dict[str, Any], **changes: Any) -> Scenario:
    """From a file, the name of a shipped scenario, or a dict. `changes` replace keys, dotted or not."""
    if isinstance(source, dict):
        return _validate(source, changes, {}, None)
    path = Path(source)
    if not path.is_file() and str(source).lower() in shipped():
        path = shipped()[str(source).lower()]
    elif not path.exists():
        raise InputError(f"{source}: no such file or shipped scenario{_nearest(path.stem, list(shipped()))}")
    data, lines = _read(path)
    return _validate(data, changes, lines, path)


def load_one(source: str | Path | dict[str, Any], **changes: Any) -> Scenario:
    """For a command that makes its own variants: a grid in the file would be passed over unnoticed."""
    scenario = load_scenario(source, **changes)
    if scenario.grid:
        raise InputError(f"{source}: grid: this command takes one course; remove the grid, or add --set 'grid={{}}'")
    return scenario


def _read(path: Path) -> tuple[Any, dict[Place, int]]:
    """A run folder's own copy spells out every default and alias, so it may be larger than what it was made from."""
    return read_yaml(path, spelled_out=_of_a_run(path))


def _of_a_run(path: Path | None) -> bool:
    return path is not None and path.name == "scenario.yaml" and (path.parent / "summary.json").exists()


def parse_seeds(text: str) -> range:
    match = re.fullmatch(r"(\d{1,18}):(\d{1,18})", text.strip())
    if not match or not 0 < int(match[2]) - int(match[1]) <= 1_000_000:
        raise InputError(f"seeds {text!r}: write A:B with A < B and at most a million between, as in 0:200")
    return range(int(match[1]), int(match[2]))


def load_variants(path: Path, **changes: Any) -> list[Scenario]:
    """One scenario for each seed and point of the grid, each with a name of its own."""
    data, lines = _read(path)
    base = _validate(data, changes, lines, path)
    axes: dict[str, Any] = dict(base.grid)
    if base.seeds is not None:
        try:
            axes["seed"] = parse_seeds(base.seeds) if isinstance(base.seeds, str) else base.seeds
        except InputError as error:
            raise InputError(f"{path}:{lines['seeds',]}: {error}") from error
    count = math.prod(len(values) for values in axes.values())
    if not 0 < count <= MAX_VARIANTS:
        raise InputError(f"{path}: seeds and grid make {count:,} runs; the limit is 1 to {MAX_VARIANTS:,}")
    lines |= {tuple(key.split(".")): lines["grid", key] for key in base.grid if ("grid", key) in lines}
    variants = []
    for values in itertools.product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        label = ",".join(f"{key}={value}" for key, value in point.items())
        variant = _validate(data, changes | point | {"seeds": None, "grid": {}}, lines, path)
        variants.append(variant.model_copy(update={"name": f"{base.name}[{label}]"}) if point else variant)
    return variants


def _validate(data: Any, changes: dict[str, Any], lines: dict[Place, int], path: Path | None) -> Scenario:
    def error(place: Place, cause: str, kind: type[InputError] = InputError) -> InputError:
        line = next((lines[place[:end]] for end in range(len(place), -1, -1) if place[:end] in lines), None)
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
        where = f"{path}:{line}" if path else "scenario"
        return kind(": ".join(filter(None, (where, dotted, cause))))

    if not isinstance(data, dict):
        raise error((), "a scenario is a mapping with at least a `world`")
    if isinstance(data.get("version"), int) and data["version"] > VERSION:
        raise error(("version",), f"version {data['version']} needs a newer exosim; this one reads {VERSION}")
    data = {"name": path.stem[:200] if path else "scenario"} | copy.deepcopy(data)
    for key, value in changes.items():
        try:
            _assign(data, key.split("."), value)
        except (LookupError, TypeError, ValueError, AttributeError) as cause:
            raise error(("grid", key), "the scenario has no such place") from cause
    try:
        scenario = Scenario.model_validate(data)
    except ValidationError as failure:
        # A misspelt key is also a missing one, and its spelling is the more useful thing to report.
        first = min(failure.errors(), key=lambda item: item["type"] == "missing")
        raise error(*_explain(first), Inconsistent if first["type"] == "value_error" else InputError) from failure
    if path and "planner" not in changes and file_of(scenario.planner):
        scenario = scenario.model_copy(update={"planner": str(path.parent.absolute() / scenario.planner)})
    try:
        if urdf := scenario.device.urdf:
            beside = path if not {"device", "device.urdf"} & changes.keys() else None
            file = ((beside.parent if beside else Path()) / urdf).absolute()
            scenario = scenario.model_copy(update={"device": scenario.device.model_copy(update={"urdf": str(file)})})
            if remarks := _remarks_on_device(scenario, _of_a_run(beside)):
                warnings.warn(str(error(("device", "urdf"), remarks)), ScenarioWarning, stacklevel=3)
        wearer = with_own_device(scenario, Wearer()).wearer or Wearer()
    except InputError as cause:
        raise error(("device", "urdf"), str(cause)) from cause
    if mesh := scenario.world.mesh:
        folder = path.parent if path and not {"world", "world.mesh", "world.mesh.file"} & changes.keys() else Path()
        mesh = mesh.model_copy(update={"file": str((folder / mesh.file).absolute())})
        scenario = scenario.model_copy(update={"world": scenario.world.model_copy(update={"mesh": mesh})})
    world = None
    if not scenario.world.generate:
        try:
            world = build_world(scenario.world)
        except MeshError as cause:
            raise error(("world", "mesh", cause.key), str(cause)) from cause
        if problem := misrouted(scenario.world, world, wearer) or misfit(world, wearer):
            raise error(*problem, Inconsistent)
        crutches = scenario.crutches
        if crutches.model == "planted" and no_hold_at_start(world, wearer, math.radians(crutches.lean_deg)):
            raise error(("crutches", "model"), "there is no bare ground for either tip at the start", Inconsistent)
        for stray in itertools.islice(strays(world), 1):
            warnings.warn(str(error(*stray)), ScenarioWarning, stacklevel=3)
    if problem := unfit_for_its_test(scenario, world):
        raise error(*problem, Inconsistent)
    if scenario.gait.model:
        model = (path.parent if path and "gait.model" not in changes else Path()) / scenario.gait.model
        try:
            load_model(model)
        except InputError as cause:
            raise error(("gait", "model"), str(cause)) from cause
        return scenario.model_copy(update={"gait": scenario.gait.model_copy(update={"model": str(model.resolve())})})
    return scenario


def _remarks_on_device(scenario: Scenario, of_a_run: bool) -> str:
    """A run's own copy was found fit when the run began. It is never expanded, as that would run what it holds."""
    path = Path(str(scenario.device.urdf))
    if of_a_run and holds_macros(path):
        raise InputError(f"{path}: it holds macros, and those of a run folder are not expanded")
    findings = [] if of_a_run else device_findings(scenario)
    if any(finding.fatal for finding in findings):
        raise unusable(scenario.device, findings)
    return listed(path.name, findings, "things are not simulated as the file has them") if findings else ""


def _assign(data: Any, keys: list[str], value: Any) -> None:
    for key in keys[:-1]:
        data = data[int(key)] if isinstance(data, list) else data.setdefault(key, {})
    data[int(keys[-1]) if isinstance(data, list) else keys[-1]] = value


def _explain(item: Any) -> tuple[Place, str]:
    location, kind, value = item["loc"], item["type"], item.get("input")
    place = tuple(part for part in location if part not in _KINDS and not re.search(r"[\[\]]|^constrained-", str(part)))
    if kind == "extra_forbidden" or (kind == "literal_error" and value == place[-1]):
        return place, f"unknown key{_nearest(str(place[-1]), _keys_beside(location))}"
    if kind == "missing":
        return place, "this key is required"
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        kinds = _SEGMENTS if "segments" in place else _OBSTACLES
        given = str(value.get("kind", "")).lower() if isinstance(value, dict) else ""
        given = next((kind for kind in kinds if given in _ALSO_CALLED[kind]), given)
        return (*place, "kind"), f"must be one of {', '.join(kinds)}{_nearest(given, list(kinds))}"
    message = str(item["msg"]).replace("Input should", "should").replace("Value error, ", "")
    message = re.sub(r"a valid dictionary( or instance of \w+)?", "a mapping", message)
    if isinstance(value, str | int | float | None):
        message += f", not {'empty' if value is None else repr(value)[:40]}"
    if kind == "less_than_equal" and place[-1] in _LENGTHS and value / 100 <= item["ctx"]["le"]:
        message += f"; lengths are in metres, so for centimetres write {value / 100:g}"
    return place, message


def _keys_beside(location: Place) -> list[str]:
    """The keys allowed where this one stands."""
    if location[0] == "expect" and len(location) == 2:
        return [*schema.Expect.model_fields, *get_args(schema.Figure)]
    if device_keys.EACH in location:
        return list(device_keys.Torques.model_fields)
    if "encoder_bias_deg" in location or location[:2] == ("device", "joints"):
        return list(get_args(device_keys.JointName))
    model: Any = Scenario
    for part in location[:-1]:
        if part in _KINDS:
            model = getattr(world_keys, f"{str(part).title()}Spec")
        elif isinstance(part, str):
            note = model.model_fields[part].annotation if part in model.model_fields else schema.Bound
            model = next(
                (m for m in (note, *get_args(note)) if isinstance(m, type) and issubclass(m, BaseModel)), model
            )
    return list(model.model_fields)


def _nearest(word: str, options: list[str]) -> str:
    match = difflib.get_close_matches(word, options, 1, 0.55) or [key for key in options if word and word in key]
    return f"; did you mean {match[0]!r}?" if match else ""
