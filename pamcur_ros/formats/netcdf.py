"""Reads a NetCDF grid or trajectory, by the CF conventions where it follows them."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array, Mask
from pamcur_ros.formats import flags, names, rasters
from pamcur_ros.formats.channels import Axes, Channel, Flag, Kind, Log, Position
from pamcur_ros.formats.limits import check_size
from pamcur_ros.formats.streams import optional
from pamcur_ros.formats.tables.times import in_seconds

_ROLES = {
    **dict.fromkeys(("degree_east", "degree_e", "degreee", "longitude"), "lon"),
    **dict.fromkeys(("degree_north", "degree_n", "degreen", "latitude"), "lat"),
    **dict.fromkeys(("projection_x_coordinate", "x"), "x"),
    **dict.fromkeys(("projection_y_coordinate", "y"), "y"),
}
_CONDEMNING = re.compile(r"bad|fail|suspect|missing|invalid|spike|reject|error|out_of|question")


class NetCDF(Log):
    """Each numeric variable is a channel. All are read on the cells of the chosen reading."""

    def __init__(self, data: Any, path: Path) -> None:
        super().__init__("a NetCDF file", is_track=False)
        self._data, self._shape = data, dict[str, int]()
        if data.data_model.startswith("NETCDF3"):  # The library would read zeros past its end.
            needed = sum(v.size * v.dtype.itemsize for v in data.variables.values())
            if needed > path.stat().st_size:
                raise InputError("it is cut short: copy or export it again")
        numeric = [v for v in data.variables.values() if np.dtype(v.dtype).kind in "iuf"]
        self._variables = {
            self.add(v.name, partial(self._cells, v), unit=_text(v, "units")): v for v in numeric
        }
        self.channels = list(self._variables)
        self._named = {channel.name: channel for channel in self.channels}
        self.positions = self._pairs()
        helpers = {n for v in numeric for n in _text(v, "ancillary_variables bounds").split()}
        self.readings = [
            channel
            for channel, v in self._variables.items()
            if v.name not in helpers and v.name not in data.dimensions and not _role(v)
            if names.is_reading(v.name) and not _text(v, "flag_meanings") and not _is_time(v)
            if (self._covering(v) or self._beside(v) if self.positions else v.ndim > 1)
        ]
        self.readings = flags.without_flags(self.readings)
        if not self.readings:
            raise InputError("it holds no grid or track of numbers: save one with its coordinates")

    def positions_of(self, value: Channel | None) -> list[Position]:
        """Choosing the reading settles the cells, and so the times, depths and flags too."""
        if value is None:
            if not self.positions:
                return []
            variable = self._variables[self._named[self.positions[0].x.name]]
        else:
            variable = self._variables[value]
        check_size(variable.size, "cells")
        sizes = zip(variable.dimensions, variable.shape, strict=True)
        self._shape = {name: size for name, size in sizes if size > 1}
        if apart := [] if self._covering(variable) else self._beside(variable):
            self._describe_track([])
            self.flags[self._named[variable.name]] = self._flags(variable)
            return [self._on_own_rows(position) for position in apart]
        found = self._covering(variable) or [self._on_dimensions(variable)]
        listed = _text(variable, "coordinates").split()
        found = [p for p in found if {p.x.name, p.y.name} <= set(listed)] or found
        plane = self._plane(found[0])
        if layers := [name for name in self._shape if name not in plane] if plane else []:
            raise InputError(
                f"{variable.name} has {self._shape[layers[0]]} layers along {layers[0]}: save one"
                " alone"
            )
        if len(self._shape) < 2:
            self._describe_track(listed)
        else:
            self.notes.append(
                f"read as a grid of {' by '.join(map(str, self._shape.values()))} cells"
            )
        if value is not None:
            self.flags[value] = self._flags(variable)
        crs = self._crs(variable)
        return [replace(p, axes=replace(p.axes, crs=None if p.geographic else crs)) for p in found]

    def _cells(self, variable: Any) -> Array:
        """A variable on the chosen cells, repeated along the dimensions that it lacks, or NaN."""
        own = [n for n, size in zip(variable.dimensions, variable.shape, strict=True) if size > 1]
        if not set(own) <= self._shape.keys():
            return np.full(math.prod(self._shape.values()), np.nan)
        values = rasters.floats(variable[:]).reshape([self._shape[name] for name in own])
        values = values.transpose([own.index(name) for name in self._shape if name in own])
        spread = [size if name in own else 1 for name, size in self._shape.items()]
        return np.broadcast_to(values.reshape(spread), list(self._shape.values())).ravel()

    def _pairs(self) -> list[Position]:
        found = []
        for east, north in (("lon", "lat"), ("x", "y")):
            sides = [
                [c for c, v in self._variables.items() if _role(v) == r] for r in (east, north)
            ]
            for x in sides[0]:
                alike = [y for y in sides[1] if _rest(y.name) == _rest(x.name)]
                for y in alike or sides[1][: len(sides[0]) == len(sides[1]) == 1]:
                    position = names.position(x, y, east == "lon", [])
                    fix = self._flags(self._variables[y])[:1] if east == "lon" else []
                    found.append(replace(position, fix=next(iter(fix), None)))
        return sorted(found, key=lambda p: (not p.geographic, len(_rest(p.x.name))))

    def _plane(self, position: Position) -> set[str]:
        if position.x.name not in self._named:
            return set(list(self._shape)[-2:])
        both = (self._variables[self._named[c.name]] for c in (position.x, position.y))
        return {n for v in both for n, size in zip(v.dimensions, v.shape, strict=True) if size > 1}

    def _covering(self, variable: Any) -> list[Position]:
        """The positions that vary along a variable's dimensions, and along no other."""
        own = set(variable.dimensions)
        return [p for p in self.positions if (plane := self._plane(p)) and plane <= own]

    def _beside(self, variable: Any) -> list[Position]:
        """The positions on a clock of their own, as a glider's fixes are, if a variable has one."""
        timed = [p for p in self.positions if self._clock(self._data.variables[p.x.name])]
        return timed if self._clock(variable) else []

    def _clock(self, variable: Any) -> list[Any]:
        """The times along a variable's one dimension."""
        along = (v for v in self._variables.values() if v.dimensions == variable.dimensions)
        return [v for v in along if v.ndim == 1 and v.size > 1 and _is_time(v)]

    def _on_own_rows(self, position: Position) -> Position:
        x, y = (self._data.variables[c.name] for c in (position.x, position.y))
        group, clock = x.dimensions[0], self._clock(x)[0]
        check_size(x.size, "positions")
        self.clocks[group] = self.add(
            clock.name, lambda: _seconds(clock, rasters.floats(clock[:])), group
        )
        first, second = (self.add(v.name, partial(rasters.floats, v[:]), group) for v in (x, y))
        return replace(position, x=first, y=second, fix=None)

    def _on_dimensions(self, variable: Any) -> Position:
        """The last two dimensions as y and x, where nothing says otherwise."""
        if len(self._shape) < 2:
            raise InputError(f"{variable.name} has no positions: save it with its coordinates")
        sizes = list(self._shape.values())

        def axis(name: str) -> Array:
            if name in self._named:
                return self._cells(self._data.variables[name])
            return np.ravel(np.indices(sizes, dtype=float)[list(self._shape).index(name)])

        y, x = (self.add(f"dimension {n}", partial(axis, n)) for n in list(self._shape)[-2:])
        return Position(x, y, axes=Axes())

    def _describe_track(self, listed: list[str]) -> None:
        self.is_track = True
        along = [c for c, v in self._variables.items() if self._shape.keys() & set(v.dimensions)]
        along = [c for c in along if self._variables[c].size == math.prod(self._shape.values())]
        along.sort(key=lambda c: (c.name not in listed, len(c.name)))
        self.depths = names.depths(along)
        if clocks := [self._variables[c] for c in along if _is_time(self._variables[c])]:
            clock = clocks[0]
            self.clocks[""] = self.add(clock.name, lambda: _seconds(clock, self._cells(clock)))

    def _flags(self, variable: Any) -> list[Flag]:
        found = []
        for name in _text(variable, "ancillary_variables").split():
            if (channel := self._named.get(name)) is None:
                continue
            flag = self._variables[channel]
            meanings = _text(flag, "flag_meanings").lower().split()
            masks = hasattr(flag, "flag_masks") and not hasattr(flag, "flag_values")
            codes = getattr(flag, "flag_masks" if masks else "flag_values", [])
            codes = re.findall(r"-?\d+", codes) if isinstance(codes, str) else np.ravel(codes)
            if meanings and len(codes) == len(meanings):
                pairs = zip(codes, meanings, strict=True)
                bad = [int(code) for code, meaning in pairs if _CONDEMNING.search(meaning)]
                found.append(Flag(channel.read_as(Kind.FLAG), partial(_among, bad, masks)))
            elif set(names.words(name)) & names.FLAGS:
                found += flags.of_reading(Channel(name, "its reading"), [channel])
        return found

    def _crs(self, variable: Any) -> str | None:
        mapping = _text(variable, "grid_mapping").partition(":")[0]
        holders = [self._data.variables.get(name) for name in (mapping, "crs", "spatial_ref")]
        for holder in (holder for holder in holders if holder is not None):
            about = {name: holder.getncattr(name) for name in holder.ncattrs()}
            with suppress(CRSError, KeyError, TypeError, ValueError):
                code = about.get("epsg_code")
                return str((CRS(code) if code else CRS.from_cf(about)).to_wkt())
        return None


def _seconds(variable: Any, numbers: Array) -> Array:
    """A time variable's numbers as seconds, from 1970 if it names its epoch."""
    unit, _, epoch = _text(variable, "units").partition(" since ")
    seconds, library = (
        in_seconds(np.array(numbers), unit, as_told=bool(epoch)),
        optional("netCDF4", "grids"),
    )
    with suppress(ValueError):
        start = library.num2date(0, f"seconds since {epoch}")
        seconds += library.date2num(start, "seconds since 1970-01-01")
    return seconds


def _among(codes: list[int], masks: bool, flags: Array) -> Mask:
    if masks:
        return np.asarray(np.nan_to_num(flags).astype(np.int64) & sum(set(codes)) != 0)
    return np.isin(flags, codes)


def _text(variable: Any, attributes: str) -> str:
    return " ".join(str(getattr(variable, name, "")) for name in attributes.split()).strip()


def _is_time(variable: Any) -> bool:
    return " since " in _text(variable, "units") or names.words(variable.name) == ["time"]


def _rest(name: str) -> set[str]:
    return set(names.words(name)) - names.LONGITUDE - names.LATITUDE - {"x", "y"}


def _role(variable: Any) -> str | None:
    found = set(names.words(variable.name))
    if found & ({"bnds", "bounds", "wpt", "waypoint", "target"} | names.FLAGS):
        return None
    units = _text(variable, "units").lower().replace("degrees", "degree")
    by_name = rasters.axis_role(variable.name)
    said = (_ROLES.get(units), _ROLES.get(_text(variable, "standard_name")), by_name)
    return next(filter(None, said), _ROLES.get(_text(variable, "axis").lower()))
