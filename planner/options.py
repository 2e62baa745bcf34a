"""A planner's options are the keywords of its factory."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from planner.errors import InputError


def options_of(factory: Callable[..., Any]) -> dict[str, Any] | None:
    """Each with its default; None if it takes any keyword at all."""
    try:
        parameters = list(inspect.signature(factory).parameters.values())[1:]
    except ValueError:  # compiled code may have no signature
        return None
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return {p.name: None if p.default is p.empty else p.default for p in parameters if p.kind != p.VAR_POSITIONAL}


def require_known(given: Mapping[str, Any], known: Mapping[str, Any] | None, place: str) -> None:
    """Each must have a default, and be a number if that is one."""
    for name, value in given.items() if known is not None else ():
        if known is None or name not in known:
            raise InputError(f"{place}.{name}: unknown option; the known ones are {', '.join(known or ['none'])}")
        if _is_number(known[name]) and not (_is_number(value) and abs(value) < float("inf")):
            raise InputError(f"{place}.{name}: expected a number such as {known[name]:g}, not {value!r}")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def tuned(settings: Any, changes: Any, place: str) -> Any:
    """A frozen dataclass of settings, with these of its fields changed. A mapping goes into a field that is one too."""
    known = {field.name: getattr(settings, field.name) for field in fields(settings)}
    if not isinstance(changes, Mapping):
        raise InputError(f"{place}: expected a mapping, with any of {', '.join(known)}")
    require_known(changes, known, place)
    values = {}
    for name, value in changes.items():
        if isinstance(known[name], tuple) and not (isinstance(value, list) and len(value) == len(known[name])):
            raise InputError(f"{place}.{name}: expected a list of {len(known[name])}")
        plain = tuple(value) if isinstance(value, list) else value
        values[name] = tuned(known[name], value, f"{place}.{name}") if is_dataclass(known[name]) else plain
    return replace(settings, **values)
