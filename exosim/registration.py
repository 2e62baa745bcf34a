"""Registering the environments without importing Gymnasium, which brings NumPy and most of a command's start-up."""

import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def register_with_gymnasium() -> None:
    """Now if it is imported already, and otherwise as soon as it is."""
    if "gymnasium" in sys.modules:
        _register(sys.modules["gymnasium"])
    else:
        sys.meta_path.insert(0, _Waiting())


def _register(gymnasium: ModuleType) -> None:
    gymnasium.register("exosim/Footstep-v0", "exosim.envs.fast_footstep:make")
    gymnasium.register("exosim/Joint-v0", "exosim.envs.joint:JointEnv")
    gymnasium.register("exosim/Joint-v1", "exosim.envs.rates:make", vector_entry_point="exosim.envs.vector:make")


class _Waiting:
    """An import finder that lets the others find Gymnasium, and registers once that has run."""

    _asking = False

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name != "gymnasium" or self._asking:
            return None
        self._asking = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self._asking = False
        if spec is not None:
            execute = spec.loader.exec_module

            def execute_and_register(module: ModuleType) -> None:
                execute(module)
                _register(module)

            spec.loader.exec_module = execute_and_register
        return spec
