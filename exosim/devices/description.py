"""A robot description's XML, with its xacro macros expanded."""

import io
import re
import threading
from collections.abc import Mapping
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from exosim.devices.findings import Finding
from exosim.devices.packages import UNKNOWN, located, package_folder
from planner.errors import InputError
from planner.textfile import read_text

MAX_BYTES, DEEPEST = 2_000_000, 50
_EXPANDING = threading.Lock()  # xacro keeps its state in its module


@dataclass(frozen=True)
class Description:
    root: Element
    lines: dict[Element, int]  # none for a file that was expanded
    findings: list[Finding]


def holds_macros(path: Path) -> bool:
    """A plain URDF may have a $(find ...) left in it, for a launch file to fill in."""
    marks = r"<xacro:|\$\{" + r"|\$\(" * (path.suffix.lower() == ".xacro")
    return bool(re.search(marks, re.sub(r"<!--.*?-->", "", read_text(path, MAX_BYTES), flags=re.DOTALL)))


def read_description(path: Path, arguments: Mapping[str, str]) -> Description:
    """Expanding a file runs the expressions in it."""
    texts = {path: _text(path)}
    root, lines = _parsed(path, texts[path])
    if holds_macros(path):
        root, lines = _parsed(path, _expanded(path, arguments, texts))[0], {}
    taken = set(re.findall(r"""(?:\$\(arg\s+|arg\(["']|:arg\s+name\s*=\s*["'])([^"')\s]+)""", "".join(texts.values())))
    known = ", ".join(sorted(taken)) or "none"
    unknown = (f"it takes no argument {name!r}, which device.xacro gives" for name in arguments if name not in taken)
    return Description(root, lines, [Finding(f"{words}; its arguments are {known}") for words in unknown])


def _text(path: Path) -> str:
    """Without its declaration, which may name an encoding that no longer holds."""
    if "<!ENTITY" in (text := read_text(path, MAX_BYTES)):
        raise InputError(f"{path}: it declares XML entities, which are not read; write them out")
    return re.sub(r"^\s*<\?xml[^>]*>", lambda found: "\n" * found[0].count("\n"), text)


def _parsed(path: Path, text: str) -> tuple[Element, dict[Element, int]]:
    """Namespaces mean nothing to a URDF parser, so a prefix is only a part of a name."""
    parser, builder, lines, inside = expat.ParserCreate(), TreeBuilder(), dict[Element, int](), list[str]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        inside.append(tag)
        if len(inside) > DEEPEST:
            raise InputError(f"{path}:{parser.CurrentLineNumber}: its elements are nested over {DEEPEST} deep")
        lines[builder.start(tag, attributes)] = parser.CurrentLineNumber

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda _: builder.end(inside.pop())
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{path}:{error.lineno}: not valid XML: {expat.ErrorString(error.code)}") from error
    return builder.close(), lines


def _expanded(path: Path, arguments: Mapping[str, str], texts: dict[Path, str]) -> str:
    """Each file that is read is added to `texts`. xacro is given our way to find a package, and to read a file."""
    import xacro
    from xacro import substitution_args

    def find(package: str) -> str:
        return str(package_folder(package, path.parent) or f"{UNKNOWN}/{package}")

    def opened(name: str) -> io.StringIO:
        file, package = located(name, path.parent)
        if file is None:
            lacking = f"; put the package {package} beside its own, or in ROS_PACKAGE_PATH" * bool(package)
            raise InputError(f"{path}: it includes {name.replace(UNKNOWN, 'package:/')}, which is missing{lacking}")
        texts[file] = _text(file)
        return io.StringIO(texts[file])

    with (
        _EXPANDING,
        patch.object(substitution_args, "_eval_find", find),
        patch.dict(substitution_args._eval_dict, find=find),
        patch.object(xacro, "open", opened, create=True),
        redirect_stderr(io.StringIO()),  # where it speaks of old syntax
    ):
        try:
            return str(xacro.process_file(str(path), mappings=dict(arguments)).toxml())
        except InputError:
            raise
        except Exception as error:  # an expression may raise anything
            inner = "".join(f", in {Path(name).name}" for name in xacro.filestack[1:][-1:])
            cause = " ".join(str(error).split())
            hint = "; give it in device.xacro" * ("substitution argument" in cause)
            raise InputError(f"{path}: its macros cannot be expanded{inner}: {cause}{hint}") from error
