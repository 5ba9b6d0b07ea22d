"""Makes a field from the keys under a scenario's `field`."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Box, Point
from pamcur_ros.sim import profiles
from pamcur_ros.sim.bodies import Body, Dipoles, Prism, Vector, direction, draw_direction
from pamcur_ros.sim.fields import Field, Flat, InverseSquare, Raster, Separable, draw_source
from pamcur_ros.sim.maps import SAMPLE_MAPS, sample_map
from pamcur_ros.sim.plumes import GaussianPlume, Plume, Puffs, draw_flow
from pamcur_ros.sim.section import Section

SHORTEST = 1e-6
_KINDS = ("separable", "inverse_square", "plume", "puffs", "magnetic", "raster", "none")


def read_field(
    section: Section, area: Box, seed: int, folder: Path, current: tuple[float, float] | None
) -> Field:
    """A `current` takes the place of a plume's own flow."""
    kind = section.choice("kind", _KINDS, "separable")
    if kind == "none":
        return Flat()
    if kind == "raster":
        return _raster(section, area, folder)
    rng = np.random.default_rng([seed, 0xF1])
    drawn_peak, drawn_widths = draw_source(rng, area)
    peak = Point(*section.numbers("peak", 2, drawn_peak))
    if kind in ("plume", "puffs"):
        return _plume(section, kind, peak, current, rng)
    if kind == "magnetic":
        return _body(section, peak, rng)
    first, second = section.numbers("widths", 2, drawn_widths, SHORTEST)
    angle = _angle(section, rng)
    if kind == "inverse_square":
        return InverseSquare(peak, (first, second), angle)
    along = _profile(section, "profile", profiles.PROFILES["gaussian"])
    return Separable(peak, (first, second), (along, _profile(section, "profile_y", along)), angle)


def _angle(section: Section, rng: np.random.Generator) -> float:
    random = section.get("angle") == "random"
    return rng.uniform(0, np.pi) if random else section.number("angle", 0.0, -6.3, 6.3)


def _plume(
    section: Section,
    kind: str,
    vent: Point,
    current: tuple[float, float] | None,
    rng: np.random.Generator,
) -> Plume:
    east, north = section.numbers("flow", 2, draw_flow(rng))
    flow = current or (east, north)
    if not 1e-3 <= math.hypot(*flow) <= 100:
        raise InputError(
            f"{'current' if current else 'field.flow'} is {list(flow)}: to carry a plume, give"
            " the water a speed from 0.001 to 100 m/s, such as 0.2,0"
        )
    if kind == "plume":
        reach = section.number("reach", 14.0, 0.1, 1e4)
        return GaussianPlume(vent, flow, 3.0, reach, section.number("width", reach / 5, 0.01, 1e4))
    return Puffs(
        vent,
        flow,
        height=section.number("height", 1.5, 0, 20),
        meander=section.number("meander", Puffs.meander, 0, 1),
        growth=section.number("growth", Puffs.growth, 0.01, 2),
        patchiness=section.number("patchiness", Puffs.patchiness, 0, 3),
        seed=int(rng.integers(2**31)),
    )


def _body(section: Section, centre: Point, rng: np.random.Generator) -> Body:
    below = section.number("below", rng.uniform(8, 16), 0.01, 1e5)
    earth, moment = (_direction(section, key, draw_direction(rng)) for key in ("earth", "moment"))
    along_x, along_y = section.numbers("gradient", 2, (0, 0))
    common = centre, below, moment, earth, Body.strength, (along_x, along_y), _angle(section, rng)
    if section.get("size") is None:
        return Dipoles(*common)
    length, beam, height = size = section.numbers("size", 3, None, below / 1000)
    if height >= 2 * below or max(size) > 100 * below:
        remedy = f"keep its top under the sensor, and its sides within 100 times `below`, {below:g}"
        raise section.refusal("size", list(size), remedy)
    return Prism(*common, length, beam, height)


def _direction(section: Section, key: str, default: Vector) -> Vector:
    if section.get(key) is None:
        return default
    inclination, declination = angles = section.numbers(key, 2)
    if abs(inclination) > 90 or abs(declination) > 360:
        remedy = "give an inclination from -90 to 90 and a declination, in degrees"
        raise section.refusal(key, list(angles), remedy)
    return direction(math.radians(inclination), math.radians(declination))


def _raster(section: Section, area: Box, folder: Path) -> Raster:
    if (file := section.get("file")) is None:
        values = sample_map(section.choice("sample", SAMPLE_MAPS))
    else:
        from pamcur_ros.recorded.grids import read_grid

        values = read_grid(folder / Path(str(file)).expanduser()).values
    rows, columns = values.shape
    crop = section.numbers("crop", 4, (0, 0, columns - 1, rows - 1), 0)
    west, south, east, north = map(round, crop)
    if not (west < east < columns and south < north < rows):
        raise section.refusal(
            "crop", crop, f"give the first column and row, then the last, of {columns} by {rows}"
        )
    values = values[south : north + 1, west : east + 1]
    return Raster(values, area, lowest=section.choice("seek", ("max", "min"), "max") == "min")


def _profile(section: Section, key: str, default: profiles.Profile) -> profiles.Profile:
    """A name, a family with its exponents, or a list of those to multiply."""
    value = section.get(key)
    if value is None:
        return default
    factors = []
    for factor in value if isinstance(value, list) and value else [value]:
        if isinstance(factor, str) and factor in profiles.PROFILES:
            factors.append(profiles.PROFILES[factor])
        elif isinstance(factor, dict):
            family = section.section(key, factor)
            power = family.number("power", 2.0, 0.1, 10)
            if family.choice("family", ("exponential", "power_law")) == "exponential":
                factors.append(profiles.exponential(power))
            else:
                factors.append(profiles.power_law(power, family.number("decay", 1.0, 0.1, 10)))
        else:
            names = ", ".join(profiles.PROFILES)
            raise section.refusal(key, factor, f"give a family, or one of {names}")
    return profiles.product(*factors)
