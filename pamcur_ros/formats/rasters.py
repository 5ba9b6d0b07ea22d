"""Reads NumPy, image, NetCDF and GeoTIFF grids, each through its usual library."""

from __future__ import annotations

import math
import warnings
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.formats.streams import optional
from pamcur_ros.formats.tables import columns
from pamcur_ros.recorded.recording import Grid, Recording, check_size

Reader = Callable[[Path, str | None], Recording]


def reader_for(head: bytes) -> Reader | None:
    """The reader for a file that begins with these bytes, if it is a raster."""
    readers: dict[tuple[bytes, ...], Reader] = {
        (b"\x93numpy",): _read_npy,
        (b"\x89png", b"\xff\xd8\xff", b"gif8", b"p5\n", b"p2\n", b"p6\n", b"riff"): _read_image,
        (b"cdf\x01", b"cdf\x02", b"cdf\x05", b"\x89hdf"): _read_netcdf,
        (b"ii*\0", b"mm\0*", b"ii+\0", b"mm\0+", b"ncols ", b"ncols\t"): _read_geotiff,
    }
    if head.startswith(b"BM") and head[6:10] == bytes(4):
        return _read_image
    return next(
        (read for magic, read in readers.items() if head[:8].lower().startswith(magic)), None
    )


def read_raster(reader: Reader, path: Path, value: str | None) -> Recording:
    """Run a reader. `value` names the array, variable or band where the file has several."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return reader(path, value)
    except InputError:
        raise
    except Exception as error:  # Each library has its own errors for damaged data.
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"it cannot be read as a grid ({cause}): export it again") from None


def read_npz(path: Path, value: str | None) -> Recording:
    """One matrix of a NumPy archive, on the axes `x` and `y` or `lon` and `lat` if it has them."""
    with zipfile.ZipFile(path) as archive:
        check_size(max(entry.file_size for entry in archive.infolist()) / 8, "cells")
    with np.load(path) as arrays:
        axes = {role: name for name in arrays if (role := _axis_role(name))}
        name = _pick([n for n in arrays if n not in axes.values() and arrays[n].ndim == 2], value)
        geographic = {"lon", "lat"} <= axes.keys()
        x, y = (arrays[axes[r]] if r in axes else None for r in _roles(geographic))
        return _on_axes(arrays[name], x, y, name, geographic)


def _read_npy(path: Path, _value: str | None) -> Recording:
    values = np.load(path, mmap_mode="r").squeeze()
    check_size(values.size, "cells")
    if values.dtype.kind not in "biuf":
        raise InputError(f"it holds {values.dtype}: save an array of real numbers")
    if values.ndim == 2 and values.shape[1] == 3 and len(values) > 9:
        rows = np.array(values, dtype=float)
        return _scattered(rows[:, 0], rows[:, 1], rows[:, 2], "value", geographic=False)
    return Grid.of(values).recording()


def _read_image(path: Path, _value: str | None) -> Recording:
    with optional("PIL.Image", "grids").open(path) as image:
        check_size(image.width * image.height, "pixels")
        if image.mode.startswith(("I", "F")):
            return Grid.of(np.asarray(image), name="brightness").recording()
        grey, alpha = np.moveaxis(np.asarray(image.convert("RGBA").convert("LA")), -1, 0)
        return Grid.of(np.where(alpha > 0, grey, np.nan), name="brightness").recording()


def _read_netcdf(path: Path, value: str | None) -> Recording:
    with optional("netCDF4", "grids").Dataset(path) as data:
        variables: Mapping[str, Any] = data.variables
        axes = {role: v for v in reversed(list(variables.values())) if (role := _variable_role(v))}
        geographic = {"lon", "lat"} <= axes.keys()
        x, y = (axes.get(role) for role in _roles(geographic))
        plane = set(x.dimensions + y.dimensions) if x is not None and y is not None else set()
        names = [
            name
            for name, v in variables.items()
            if np.dtype(v.dtype).kind in "iuf" and name not in data.dimensions
            if not _variable_role(v) and plane <= set(v.dimensions) and (plane or v.ndim > 1)
        ]
        variable = variables[_pick(names, value)]
        check_size(variable.size, "cells")
        _check_whole(data, path)
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        spanned = [name for name, size in sizes.items() if size > 1]
        if layers := [name for name in spanned if name not in (plane or spanned[-2:])]:
            raise InputError(
                f"{variable.name} has {sizes[layers[0]]} layers along {layers[0]}: save one alone"
            )
        values = variable[:].squeeze()
        if x is None or y is None:
            x, y = (variables.get(name) for name in spanned[::-1])
            return Grid.of(values, x and x[:], y and y[:], variable.name).recording()
        if len(plane) == 2 and list(x.dimensions) == spanned[:1]:
            values = values.T
        if len(plane) == 1:
            return _scattered(x[:], y[:], values, variable.name, geographic)
        return _on_axes(values, x[:].squeeze(), y[:].squeeze(), variable.name, geographic)


def _check_whole(data: Any, path: Path) -> None:
    """The library would read zeros past the end of a classic file."""
    if data.data_model.startswith("NETCDF3"):
        needed = sum(v.size * v.dtype.itemsize for v in data.variables.values())
        if needed > path.stat().st_size:
            raise InputError("it is cut short: copy or export it again")


def _read_geotiff(path: Path, value: str | None) -> Recording:
    with optional("rasterio", "grids").open(path.resolve()) as data:
        check_size(data.width * data.height, "cells")
        if value is None and [c.name for c in data.colorinterp[:3]] == ["red", "green", "blue"]:
            name, values = "brightness", data.read([1, 2, 3], masked=True).mean(axis=0)
        else:
            bands = [str(i + 1) for i, c in enumerate(data.colorinterp) if c.name != "alpha"]
            band = int(_pick(bands, value))
            name, values = f"band {band}", data.read(band, masked=True).astype(float)
            values = values * data.scales[band - 1] + data.offsets[band - 1]
        if data.transform.is_identity:
            return Grid.of(values, name=name).recording()
        a, b, c, d, e, f = tuple(data.transform)[:6]
        across, down = np.arange(data.width) + 0.5, np.arange(data.height) + 0.5
        x, y = a * across + c, e * down + f
        if b or d:
            x, y = x + b * down[:, None], y[:, None] + d * across
        return _on_axes(values, x, y, name, bool(data.crs and data.crs.is_geographic))


def _on_axes(values: Any, x: Any, y: Any, name: str, geographic: bool) -> Recording:
    if np.ndim(x) == 2:  # A turned or curved grid gives each cell's place.
        return _scattered(x, y, values, name, geographic)
    return Grid.of(values, x, y, name, geographic).recording()


def _scattered(x: Any, y: Any, values: Any, name: str, geographic: bool) -> Recording:
    rows: Array = np.column_stack(
        [np.ma.asarray(part, dtype=float).filled(math.nan).ravel() for part in (x, y, values)]
    )
    found = Recording(rows[:, :2], rows[:, 2], name, geographic)
    found.notes.append("read as a list of places and values")
    return found


def _roles(geographic: bool) -> tuple[str, str]:
    return ("lon", "lat") if geographic else ("x", "y")


def _axis_role(name: str) -> str | None:
    found = set(columns.words(name)) - {"nav", "rho"}
    roles = {"lon": columns.LONGITUDE, "lat": columns.LATITUDE, "x": {"x"}, "y": {"y"}}
    return next((role for role, names in roles.items() if found and found <= names), None)


def _variable_role(variable: Any) -> str | None:
    units = str(getattr(variable, "units", "")).lower().replace("degrees", "degree")
    by_units = {"degree_east": "lon", "degree_e": "lon", "degree_north": "lat", "degree_n": "lat"}
    bounds = variable.name.endswith(("bnds", "bounds"))
    return None if bounds else by_units.get(units) or _axis_role(variable.name)


def _pick(names: list[str], wanted: str | None) -> str:
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    if not names:
        raise InputError("it holds no grid of numbers: save one with two dimensions")
    raise InputError(f"name the grid to read with --value: one of {', '.join(names)}")
