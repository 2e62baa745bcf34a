"""The simulated sensor beside real RealSense frames: error, its spectrum, edges and holes, each measured alike."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from exosim.depthfiles import read_depth
from exosim.scenario.conditions import RANGES
from exosim.sim.sensor import Flaws
from exosim.studies.perception import photograph
from planner.body import Mount
from planner.frame import DepthFrame, Intrinsics
from planner.kinematics import Array
from planner.textfile import read_json
from worlds.geometry import Box, Flat, Stairs, World

TILE = 48  # pixels at the simulated focal length; a plane is fitted to each tile
BLOCKS = (4, 12)  # sizes, in the same pixels, of the block means that make the spectrum
FLATTEST = 0.5  # share of the tiles that is taken to lie on one plane each
FURTHEST = 2.5  # metres
REACH, JUMP = 10, 0.08  # pixels to each side of an edge, and the relative change of depth that makes it one
NOTE = (
    "No frame has a true depth to compare with, so the error is what is left about planes fitted to the flatter half "
    f"of the image's {TILE}-pixel tiles, scaled to 1 m. The spectrum is the share of its variance that survives "
    "averaging over blocks. An edge's width is the pixels between 10 % and 90 % of a jump in disparity. Pixels are "
    "those of a 425-pixel focal length."
)


def sensor_rows(depth_folder: Path | None) -> list[dict[str, Any]]:
    return [{"frame": name} | figures(frame) for name, frame in (*_real(depth_folder), *_simulated())]


def figures(frame: DepthFrame) -> dict[str, float | None]:
    zoom, depth = frame.intrinsics.fx / Intrinsics().fx, frame.depth * frame.scale
    disparity = 1 / np.where((depth > 0) & (depth < FURTHEST), depth, np.nan)
    left = _residuals(disparity, round(TILE * zoom))
    found: dict[str, float | None] = {"error at 1 m (mm)": round(1000 * float(left.std()), 1)}
    for block in BLOCKS:
        size = max(round(block * zoom), 1)
        means = sliding_window_view(left, (size, size), axis=(1, 2))[:, ::size, ::size].mean(axis=(-1, -2))
        found[f"variance over {block} px (%)"] = round(100 * float(means.var() / left.var()))
    width = _edge_width(disparity, round(REACH * zoom))
    middle = frame.depth[len(depth) // 4 :, depth.shape[1] // 4 : -depth.shape[1] // 4]
    holes = round(100 * float((middle == 0).mean()), 1)
    return found | {"edge width (px)": None if width is None else round(width / zoom, 1), "holes (%)": holes}


def _residuals(disparity: Array, size: int) -> Array:
    """Of the flatter tiles about their planes, which are planes in disparity too. Holes count as lying on them."""
    tiles = sliding_window_view(disparity, (size, size))[::size, ::size].reshape(-1, size * size)
    design = np.column_stack([np.ones(size * size), *np.indices((size, size)).reshape(2, -1)])
    left = []
    for tile in tiles[np.isnan(tiles).mean(axis=1) < 0.1]:
        read = ~np.isnan(tile)
        left.append(np.nan_to_num(tile - design @ np.linalg.lstsq(design[read], tile[read])[0]))
    return np.reshape(sorted(left, key=np.var)[: max(round(FLATTEST * len(left)), 1)], (-1, size, size))


def _edge_width(disparity: Array, reach: int) -> float | None:
    """The mean over edges that a column crosses from far to near, with the slopes on both sides taken out."""
    runs = sliding_window_view(disparity[:, ::4], 4 * reach + 1, axis=0)[::2].reshape(-1, 4 * reach + 1)
    along = np.arange(-reach, reach + 1)
    far = runs[:, reach, None] + (runs[:, reach] - runs[:, 0])[:, None] * (along + reach) / reach
    near = runs[:, 3 * reach, None] + (runs[:, -1] - runs[:, 3 * reach])[:, None] * (along - reach) / reach
    edges = ((near - far) > JUMP * far).all(axis=1)
    share = (runs[edges, reach : 3 * reach + 1] - far[edges]) / (near - far)[edges]
    centred = np.abs(np.nanmean(share, axis=1) - 0.5) < 0.1
    return float(((share > 0.1) & (share < 0.9))[centred].sum(axis=1).mean()) if centred.sum() > reach else None


def _real(folder: Path | None) -> Iterator[tuple[str, DepthFrame]]:
    """The RealSense depth images that the folder's index.json lists."""
    for entry in read_json(folder / "index.json")["frames"] if folder else ():
        lens = (entry.get("intrinsics") or {}).get("value")
        if folder and lens and "RealSense" in entry["sensor"] and entry["file"].endswith((".png", ".csv")):
            frame = read_depth(folder / entry["file"], (lens["fx"], lens["fy"], lens["cx"], lens["cy"]))
            if isinstance(frame, DepthFrame):
                yield entry["file"], frame


def _simulated() -> Iterator[tuple[str, DepthFrame]]:
    """A box and a step down, through the ideal sensor and through each end of each of the conditions."""
    world = World((Flat(1.3), Stairs(1, -0.18, 2.0)), (Box(0.5, 0.0, 0.15, 0.6, 0.15),))
    sensors = {"simulated: ideal": Flaws()}
    for column, name in enumerate(("lab", "rough")):
        for end, word in enumerate(("best", "worst")):
            noise, fixed, smear, dropout = (
                RANGES[key][column][end]
                for key in ("camera.noise", "faults.depth_fixed_share", "faults.depth_smear_px", "faults.depth_dropout")
            )
            sensors[f"simulated: {name}, {word}"] = Flaws(noise, fixed, 1.0, int(smear), dropout)
    for name, flaws in sensors.items():
        yield name, photograph(world, 1.0, Mount().pitch, 0.0, np.random.default_rng(0), flaws)
