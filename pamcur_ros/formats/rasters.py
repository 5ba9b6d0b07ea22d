"""Reads NumPy, image and GeoTIFF grids, each through its usual library."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.formats import names
from pamcur_ros.formats.channels import Axes, Log, Position
from pamcur_ros.formats.limits import check_size
from pamcur_ros.formats.streams import optional

Layers = Mapping[str, Callable[[], Any]]
"""How to get each matrix of a file, by name."""

_NARROW = 12  # With fewer columns, a matrix is more often a table than a map.


def floats(values: Any) -> Array:
    """Numbers, perhaps masked, with NaN where there is none."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan))


def ordered(axis: Array) -> bool:
    """Whether finite numbers only rise, or only fall."""
    rising, falling = axis[1:] > axis[:-1], axis[1:] < axis[:-1]
    return bool(np.isfinite(axis).all() and (rising.all() or falling.all()))


def rising(shape: tuple[int, ...], x: Any, y: Any) -> tuple[Array, Array, tuple[slice, slice]]:
    """A matrix's axes made to rise, or to count its cells if None, and the slices that follow."""
    if len(shape) != 2 or min(shape) < 2:
        raise InputError(f"its shape is {shape}: give a grid of at least 2 × 2 numbers")
    ys, xs = (floats(np.arange(n) if a is None else a) for a, n in zip((y, x), shape, strict=True))
    if (ys.shape, xs.shape) != (shape[:1], shape[1:]) or not (ordered(xs) and ordered(ys)):
        raise InputError("its axes do not rise or fall steadily: save it as x, y, value rows")
    rows, columns = (slice(None, None, 1 if a[0] < a[-1] else -1) for a in (ys, xs))
    return xs[columns], ys[rows], (rows, columns)


def is_a_map(matrix: Array) -> bool:
    """Whether it changes about as much along a row as down a column. A log's columns do not."""
    part = np.array(matrix[:2000, :2000], dtype=float)
    part[~(np.abs(part) < 1e30)] = np.nan
    down, across = (np.abs(np.diff(part, axis=axis)) for axis in (0, 1))
    down, across = down[np.isfinite(down)], across[np.isfinite(across)]
    if not (len(down) and len(across)):
        return False
    # A few no-data markers would outweigh all the rest.
    cap = max(np.percentile(down, 90), np.percentile(across, 90)) or math.inf
    ratio = 3 if part.shape[1] < _NARROW else 30
    return bool(np.minimum(across, cap).sum() <= ratio * np.minimum(down, cap).sum())


def grid(
    layers: Layers,
    shape: tuple[int, ...],
    x: Any = None,
    y: Any = None,
    geographic: bool = False,
    axes: Axes | None = None,
) -> Log:
    """Matrices of one shape, on axes or with a place for each cell, as channels of cells."""
    check_size(math.prod(shape), "cells")
    log, order = Log("a grid", is_track=False), (slice(None), slice(None))
    if np.ndim(x) != 2:  # Otherwise it is turned or curved.
        x, y, order = rising(shape, x, y)
        y = y[:, None]

    def cells(layer: Callable[[], Any]) -> Array:
        return floats(layer())[order].ravel()

    def places(axis: Any) -> Array:
        return np.broadcast_to(floats(axis), shape).ravel()

    log.channels = log.readings = [log.add(n, partial(cells, get)) for n, get in layers.items()]
    first, second = log.add("x", partial(places, x)), log.add("y", partial(places, y))
    log.positions = [Position(first, second, geographic, axes or Axes())]
    log.notes.append(f"read as a grid of {shape[0]} rows and {shape[1]} columns")
    return log


def axis_role(name: str) -> str | None:
    """Which of `lon`, `lat`, `x` and `y` a name says, if any."""
    found = set(names.words(name)) - {"nav", "rho"}
    roles = {
        "lon": names.LONGITUDE,
        "lat": names.LATITUDE,
        "x": {"x", "east", "easting"},
        "y": {"y", "north", "northing"},
    }
    return next((role for role, known in roles.items() if found and found <= known), None)


def read_npz(path: Path, value: str | None) -> Log:
    """A NumPy archive's matrices, or its columns, with `x` and `y` or `lon` and `lat` if any."""
    shapes = _npz_shapes(path)

    def load(name: str) -> Any:
        with np.load(path) as arrays:
            return arrays[name]

    roles = {role: name for name in shapes if (role := axis_role(name))}
    geographic = {"lon", "lat"} <= roles.keys()
    maps = [name for name in shapes if name not in roles.values() and len(shapes[name]) == 2]
    if not maps and roles:
        shape = shapes[next(iter(roles.values()))]
        return columns({name: partial(load, name) for name in shapes if shapes[name] == shape})
    if not maps:
        raise InputError("it holds no grid of numbers: save one with two dimensions")
    chosen = [value] if value in maps else maps
    x, y = (
        load(roles[r]) if r in roles else None for r in (("lon", "lat") if geographic else "xy")
    )
    layers = {str(name): partial(load, name) for name in chosen}
    if len(layers) > 1:  # They are only to be listed, and may differ in shape.
        return grid(layers, shapes[maps[0]])
    return grid(layers, shapes[str(chosen[0])], x, y, geographic)


def columns(named: Layers) -> Log:
    """Arrays of one length, known by their names alone."""
    log = Log("a log")
    log.channels = [log.add(n, partial(_flat, get)) for n, get in named.items()]
    log.positions, log.depths = names.positions(log.channels), names.depths(log.channels)
    spoken = {channel.key for p in log.positions for channel in (p.x, p.y)}
    log.readings = [c for c in log.channels if c.key not in spoken and names.is_reading(c.name)]
    if clocks := [channel for channel in log.channels if names.is_clock(channel.name)]:
        log.clocks[""] = clocks[0]
    return log


def read_npy(path: Path) -> Log:
    """A matrix, or a table: of x, y and value, of named fields, or of columns to give by number."""
    values = np.load(path, mmap_mode="r").squeeze()
    check_size(len(values) if values.dtype.names else values.size, "cells")
    if values.dtype.names:
        numeric = [name for name in values.dtype.names if values.dtype[name].kind in "biuf"]
        return columns({name: partial(values.__getitem__, name) for name in numeric})
    if values.dtype.kind not in "biuf":
        raise InputError(f"it holds {values.dtype}: save an array of real numbers")
    if values.ndim == 2 and len(values) > 9 and values.shape[1] == 3:
        return columns(dict(zip(("x", "y", "value"), _each_column(values), strict=True)))
    if (
        values.ndim == 2
        and len(values) > 9
        and 3 < values.shape[1] < _NARROW
        and not is_a_map(values)
    ):
        return columns({f"column {i}": get for i, get in enumerate(_each_column(values), 1)})
    return grid({"value": lambda: values}, values.shape)


def read_image(path: Path) -> Log:
    """An image's brightness."""
    with optional("PIL.Image", "grids").open(path) as image:
        check_size(image.width * image.height, "pixels")
        if image.mode.startswith(("I", "F")):
            values = np.asarray(image)
        else:
            grey, alpha = np.moveaxis(np.asarray(image.convert("RGBA").convert("LA")), -1, 0)
            values = np.where(alpha > 0, grey, np.nan)
    return grid({"brightness": lambda: values}, values.shape)


def read_geotiff(path: Path, value: str | None) -> Log:
    """A GeoTIFF's or an ESRI grid's bands, in its own coordinate system."""
    library = optional("rasterio", "grids")

    def load(bands: list[int]) -> Any:
        with library.open(path.resolve()) as data:
            values = data.read(bands, masked=True).astype(float).mean(axis=0)
            return values * data.scales[bands[0] - 1] + data.offsets[bands[0] - 1]

    with library.open(path.resolve()) as data:
        shape, crs, colours = data.shape, data.crs, [colour.name for colour in data.colorinterp]
        check_size(math.prod(shape), "cells")
        layers = {f"band {i}": partial(load, [i]) for i, c in enumerate(colours, 1) if c != "alpha"}
        if value is None and colours[:3] == ["red", "green", "blue"]:
            layers = {"brightness": partial(load, [1, 2, 3])}
        if data.transform.is_identity:
            return grid(layers, shape)
        a, b, c, d, e, f = tuple(data.transform)[:6]
    across, down = np.arange(shape[1]) + 0.5, np.arange(shape[0]) + 0.5
    x, y = a * across + c, e * down + f
    if b or d:
        x, y = x + b * down[:, None], y[:, None] + d * across
    axes = Axes(crs=crs.to_wkt() if crs and (crs.is_projected or crs.is_geographic) else None)
    return grid(layers, shape, x, y, bool(crs and crs.is_geographic), axes)


def _flat(get: Callable[[], Any]) -> Array:
    return floats(get()).ravel()


def _each_column(values: Any) -> list[Callable[[], Any]]:
    return [partial(values.__getitem__, (slice(None), i)) for i in range(values.shape[1])]


def _npz_shapes(path: Path) -> dict[str, tuple[int, ...]]:
    """Each numeric array's shape, from its header alone."""
    shapes, reader = {}, np.lib.format
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as file:
                    first = reader.read_magic(file) == (1, 0)
                    read = reader.read_array_header_1_0 if first else reader.read_array_header_2_0
                    shape, _, kind = read(file)
                if kind.kind in "biuf":
                    check_size(math.prod(shape), "cells")
                    shapes[name.removesuffix(".npy")] = shape
    return shapes
