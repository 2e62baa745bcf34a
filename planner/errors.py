"""The failures that a user is told about in one line, with no traceback."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """A file or an argument is wrong. The message names the file, the place and the cause."""


class FaultError(RuntimeError):
    """The device, the camera or the installation failed."""


class PlannerError(RuntimeError):
    """A planner raised, hung, or returned something that is not a step."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which command installs what is missing."""
    try:
        return importlib.import_module(module)
    except (ImportError, OSError) as error:
        packages = {"libusb": "libusb-1.0-0", "libGL": "libgl1", "libgomp": "libgomp1", "libX11": "libx11-6"}
        for library, package in packages.items():
            if library in str(error):
                raise FaultError(f"{module} needs {library}: sudo apt-get install {package}") from error
        raise FaultError(f'{module} is not installed: run pip install ".[{extra}]" in the exosim checkout') from error
