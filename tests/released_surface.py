"""Prints what a program can call in whichever exosim runs this file, one line for each thing."""

import enum
import inspect

import gymnasium
import typer.main

import exosim
from exosim.cli import app


def parameters(function):
    try:  # an enumeration's are Python's own, and differ between its versions
        return [] if isinstance(function, enum.EnumType) else inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []


def names():
    for name in exosim.__all__:
        yield name, (thing := getattr(exosim, name))
        if inspect.isclass(thing):
            own = {member for base in thing.__mro__ if base.__module__ == thing.__module__ for member in vars(base)}
            yield from ((f"{name}.{m}", getattr(thing, m, None)) for m in sorted(own) if not m.startswith("_"))


def surface():
    for name, thing in names():
        yield name
        required = []
        for place, parameter in enumerate(parameters(thing)):
            positional = parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
            yield f"{name}({parameter.name})" + f" at {place}" * positional
            if parameter.default is parameter.empty and not parameter.kind.name.startswith("VAR"):
                required.append(parameter.name)
        if callable(thing):
            yield f"{name} needs: {', '.join(required)}".strip()
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"exosim {name} {flag}" for each in command.params for flag in each.opts + each.secondary_opts)
    for name in ("Footstep", "Joint"):
        for kind in ("perceived", "privileged", "depth"):
            with gymnasium.make(f"exosim/{name}-v0", observation=kind) as env:
                for key, space in {"action": env.action_space, **env.observation_space}.items():
                    yield f"{name}-v0 {kind} {key}: {space.shape} {space.dtype} {space.low.min()} {space.high.max()}"


if __name__ == "__main__":
    print(*surface(), sep="\n")
