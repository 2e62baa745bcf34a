"""Arrays of depth or of points: PNG, TIFF, PGM, raw, CSV and NumPy files."""

import re
from pathlib import Path
from tokenize import TokenError

import numpy as np
from PIL import Image

from exosim.depthfiles.lenses import beside
from exosim.depthfiles.limits import require_size
from exosim.textrows import number, numbers, read_rows
from planner.errors import InputError
from planner.kinematics import Array

MAX_TEXT_BYTES = 100_000_000
LONGEST_HEADER = 4096  # bytes
_PGM = re.compile(rb"(P[25])" + rb"(?:\s|#[^\n]*\n)+(\d{1,9})" * 3 + rb"\s")
_THOUSANDS = re.compile(r"[1-9][.,]\d{3}")
# Height and width of the depth modes of RealSense cameras. No two have the same number of pixels.
_MODES = (
    (720, 1280),
    (800, 1280),
    (768, 1024),
    (480, 848),
    (480, 640),
    (400, 640),
    (360, 640),
    (270, 480),
    (240, 424),
    (240, 320),
    (144, 256),
    (100, 848),
)


def read_picture(path: Path) -> Array:
    try:
        with Image.open(path, formats=("PNG", "TIFF")) as image:
            require_size(path, image.width * image.height)
            if not image.mode.startswith(("I", "F")):
                kind = "an 8-bit" if image.mode in ("L", "1") else "a colour"
                raise InputError(f"{path}: this is {kind} image; depth must be 16-bit grey, or floats in a TIFF")
            return np.asarray(image)
    except InputError:
        raise
    except Image.DecompressionBombError as error:
        raise InputError(f"{path}: the image is over the limit of 50 million points") from error
    except (OSError, SyntaxError, ValueError, TypeError) as error:
        raise InputError(f"{path}: the image is truncated or damaged: {error}") from error


def read_pgm(path: Path) -> Array:
    """Pillow would stretch the values to fill 16 bits, whatever their unit."""
    with path.open("rb") as file:
        if not (header := _PGM.match(file.read(LONGEST_HEADER))):
            raise InputError(f"{path}: it does not begin as a PGM image does")
        width, height, most = map(int, header.groups()[1:])
        require_size(path, width * height)
        file.seek(header.end())
        kind = ">u2" if most > 255 else "u1"
        try:
            plain = header[1] == b"P2"
            data = (
                np.array(file.read(MAX_TEXT_BYTES).split(), int) if plain else np.fromfile(file, kind, width * height)
            )
            return data.reshape(height, width).astype(kind.lstrip(">"))
        except (ValueError, OverflowError) as error:
            raise InputError(f"{path}: it does not hold {width} × {height} pixels; is it truncated?") from error


def read_raw(path: Path) -> Array:
    """RealSense Viewer's snapshot: 16-bit pixels and nothing else."""
    count, stated = path.stat().st_size / 2, beside(path)
    require_size(path, int(count))
    size = (stated and stated.size) or next((mode for mode in _MODES if mode[0] * mode[1] == count), None)
    if size is None:
        raise InputError(f"{path}: its size is not known; keep {path.stem}_metadata.csv beside it")
    if size[0] * size[1] != count or min(size) < 0:
        raise InputError(f"{path}: it does not hold {size[1]} × {size[0]} pixels of 16 bits; is it truncated?")
    return np.fromfile(path, "<u2").reshape(size)


def _is_heading(cells: list[str]) -> bool:
    written = [cell for cell in cells if cell]
    return 2 * sum(number(cell) is None for cell in written) >= len(written)


def read_csv(path: Path) -> Array:
    rows = read_rows(path, MAX_TEXT_BYTES)
    width = len(rows[len(rows) // 2][1]) if rows else 0
    while rows and _is_heading(rows[0][1]):
        del rows[0]  # a title, or column names
    if not rows:
        raise InputError(f"{path}: there are no rows of numbers")
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(
                f"{path}:{line}: {len(cells)} values where other rows have {width}; is the file truncated?"
            )
    data = np.array([numbers(path, line, cells) for line, cells in rows])
    if (data >= 100).any():  # so not metres
        for line, cells in rows:
            if grouped := next(filter(_THOUSANDS.fullmatch, cells), None):
                raise InputError(f"{path}:{line}: {grouped} may hold a thousands separator; save it without")
    return data[:, :-1] if all(not cells[-1] for _, cells in rows) else data


def read_npy(path: Path) -> Array:
    try:
        with path.open("rb") as file:
            formats = np.lib.format
            header = (
                formats.read_array_header_1_0 if formats.read_magic(file) == (1, 0) else formats.read_array_header_2_0
            )
            shape, _, kind = header(file)
        require_size(path, int(np.prod(shape, dtype=float)) // (3 if shape[-1:] == (3,) else 1))
        if kind.kind not in "fiu":
            raise InputError(f"{path}: it holds {kind} values, not numbers")
        data = np.load(path, allow_pickle=False)
        return np.asarray(data[..., 0] if data.ndim == 3 and data.shape[2] == 1 else data)
    except InputError:
        raise
    except (ValueError, EOFError, SyntaxError, TokenError) as error:
        raise InputError(f"{path}: the .npy file is truncated or damaged: {error}") from error
