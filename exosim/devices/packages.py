"""Finding the files that a robot description names, with or without ROS installed."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from planner.errors import InputError
from planner.textfile import read_text

UNKNOWN = "/package:"  # stands for the folder above the packages that were not found by name
LARGEST_MANIFEST = 200_000  # bytes


def package_folder(name: str, folder: Path) -> Path | None:
    """The nearest to this folder that is called so, by its package.xml or else by itself."""
    return next((each for each in _candidates(name, folder) if (_stated_name(each) or each.name) == name), None)


def located(name: str, folder: Path) -> tuple[Path | None, str]:
    """The file, and the name of its package if that was not found, so that its folder had to be guessed."""
    name = re.sub(r"^(?:file://)?\$\(find\s+(\S+?)\s*\)", r"package://\1", name.strip().replace("\\", "/"))
    if not (named := re.fullmatch(rf"(?:package:/|model:/|(?:file://)?{UNKNOWN})/([^/]+)/+(.*)", name)):
        return _existing(folder / name.removeprefix("file://")), ""
    if package := package_folder(named[1], folder):
        return _existing(package / named[2]), ""
    # A checkout is often called otherwise than its package. One that says its name is no other package.
    guesses = (_existing(top / named[2]) for top in (folder, *folder.parents) if not _stated_name(top))
    return next(filter(None, guesses), None), named[1]


def _candidates(name: str, folder: Path) -> Iterator[Path]:
    def listed(variable: str) -> list[Path]:
        return [Path(each) for each in os.environ.get(variable, "").split(os.pathsep) if each]

    shares = [prefix / "share" for prefix in listed("AMENT_PREFIX_PATH")]
    for top in (folder, *folder.parents, *listed("ROS_PACKAGE_PATH"), *shares):
        yield top
        yield from (each for each in (top / name, top / "src" / name) if os.path.isdir(each))
        with suppress(OSError):
            yield from (each for each in sorted(top.iterdir()) if os.path.isfile(each / "package.xml"))


def _stated_name(folder: Path) -> str:
    with suppress(InputError):
        manifest = re.sub(r"<!--.*?-->", "", read_text(folder / "package.xml", LARGEST_MANIFEST), flags=re.DOTALL)
        if found := re.search(r"<name>\s*([^<\s]+)", manifest):
            return found[1]
    return ""


def _existing(path: Path) -> Path | None:
    """A description that was made on Windows may have a file's name in another case."""
    if os.path.isfile(path):
        return path
    with suppress(OSError, ValueError):
        alike = [each for each in path.parent.iterdir() if each.name.lower() == path.name.lower() and each.is_file()]
        return alike[0] if len(alike) == 1 else None
    return None
