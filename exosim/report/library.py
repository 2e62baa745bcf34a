"""plotly.js, which draws the reports. It is taken from the Python package that ships it."""

import base64
import gzip
from functools import cache
from importlib.resources import files
from pathlib import Path

from exosim.runs.files import write_whole

NAME = "plotly.min.js"
IN_A_BATCH = f"../../{NAME}"  # from a run's folder


@cache
def _source() -> bytes:
    return (files("plotly") / "package_data" / NAME).read_bytes()


@cache
def packed() -> str:
    """For a report that stands alone: two fifths of the size, as text."""
    return base64.b64encode(gzip.compress(_source(), 3, mtime=0)).decode()


def share(batch: Path) -> None:
    """Write the one copy that all the reports of a batch use."""
    write_whole(batch / NAME, _source())
