"""Where the shipped data is, in a wheel or in a checkout."""

from pathlib import Path
from typing import Literal


def data_folder(name: Literal["urdf", "scenarios"]) -> Path:
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name
