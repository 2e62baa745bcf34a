"""A network's weights, as plain arrays in a file."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from planner.errors import InputError
from planner.kinematics import Array

FORMAT_VERSION = 1


def write_weights(path: Path, weights: Mapping[str, Array]) -> None:
    np.savez(path, allow_pickle=False, format_version=FORMAT_VERSION, **weights)


def read_weights(path: Path, shapes: Mapping[str, tuple[int, ...]], planner: str) -> dict[str, Array]:
    most = 8 * sum(int(np.prod(shape)) for shape in shapes.values())
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > 2 * most:
                raise ValueError("it is larger than this network")
        with np.load(path) as stored:
            version, weights = int(stored["format_version"]), {name: stored[name].astype(float) for name in shapes}
    except Exception as error:  # NumPy and zipfile raise many kinds for a damaged file
        raise InputError(f"{path}: cannot be read as the weights of `{planner}`: {error}") from error
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: has format version {version}, and this exosim reads {FORMAT_VERSION}")
    for name, shape in shapes.items():
        if weights[name].shape != shape or not np.isfinite(weights[name]).all():
            raise InputError(
                f"{path}: `{name}` must hold finite numbers of shape {shape}, and has {weights[name].shape}"
            )
    return weights
