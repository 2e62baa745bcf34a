"""The failures that a user is told about in one line, with no traceback."""

import importlib
import shlex
import sys
import sysconfig
import traceback
from pathlib import Path
from types import ModuleType

_NOT_THE_USERS = (
    *(f"{Path(__file__).parent.parent / package}/" for package in ("planner", "exosim", "hw", "worlds")),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
)
OUT_OF_MEMORY = "out of memory: close other programs, or use fewer --jobs or a smaller file"


class InputError(ValueError):
    """A file or an argument is wrong. The message names the file, the place and the cause."""


class FaultError(RuntimeError):
    """The device, the camera or the installation failed."""


class PlannerError(RuntimeError):
    """A planner raised, hung, or returned something that is not a step."""


def raised(error: BaseException) -> str:
    """The exception and where it came from: the last line of the user's own code, or else the last of any."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith((*_NOT_THE_USERS, "<"))]
    place = "".join(f" at {frame.filename}:{frame.lineno}" for frame in (own or frames)[-1:])
    return f"{type(error).__name__}: {error}{place}"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which command installs what is missing."""
    try:
        return importlib.import_module(module)
    except (ImportError, OSError) as error:
        packages = {"libusb": "libusb-1.0-0", "libGL": "libgl1", "libgomp": "libgomp1", "libX11": "libx11-6"}
        for library, package in packages.items():
            if library in str(error):
                raise FaultError(f"{module} needs {library}: sudo apt-get install {package}") from error
        raise FaultError(f"{module} is not installed: {_how_to_install(extra)}") from error


def _how_to_install(extra: str) -> str:
    """It names the extra's own packages: there may be no checkout, and the `exosim` of PyPI is someone else's."""
    from importlib.metadata import distributions

    from packaging.requirements import Requirement

    listed = [Requirement(line) for own in distributions(name="exosim") for line in own.requires or []]
    wanted = [
        f"{each.name}{'[' + ','.join(each.extras) + ']' if each.extras else ''}{each.specifier}"
        for each in listed
        if each.marker and each.marker.evaluate({"extra": extra}) and not each.marker.evaluate({"extra": ""})
    ]
    command = shlex.join([sys.executable, "-m", "pip", "install", *dict.fromkeys(wanted)])
    return f"add the extra `{extra}` with {command}" if wanted else f"install exosim with the extra `{extra}`"
