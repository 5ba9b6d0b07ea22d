"""Scenarios: small YAML files that describe an area, its field, a sensor and a vehicle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.options import SOURCES, check_area, check_flow
from pamcur_ros.core.types import Box, Point
from pamcur_ros.sim.bodies import Body
from pamcur_ros.sim.clutter import Clutter, Cluttered
from pamcur_ros.sim.faults import Faults
from pamcur_ros.sim.field_keys import SHORTEST, read_field
from pamcur_ros.sim.fields import Field, Raster
from pamcur_ros.sim.flight import Flight
from pamcur_ros.sim.plumes import Plume, rough_flow
from pamcur_ros.sim.section import Section, parse
from pamcur_ros.sim.sensor import Sensor

VERSION = 1
_MOST_SAMPLES = 1e6


@dataclass(frozen=True)
class Scenario:
    """A simulated world, with all that the file left to chance drawn from `seed`."""

    name: str
    seed: int
    area: Box
    max_distance: float
    field: Cluttered
    sensor: Sensor
    start: Point
    speed: float
    spacing: float
    depth: float
    turn_radius: float = 0.0
    source: str = "peak"
    """The kind of source that the operator looks for."""
    flow: tuple[float, float] | None = None
    """The operator's guess of the current."""

    @property
    def seek(self) -> str:
        """Whether the sensor shows the source as a `max`, a `min`, or as both: a `magnitude`."""
        if isinstance(self.field.source, Body) and self.source == "peak":
            return "magnitude"
        return "min" if self.sensor.gain < 0 else "max"

    def briefing(self) -> dict[str, object]:
        """The options of a search that an operator would know. Nothing in it gives the truth."""
        return {
            "area": list(self.area),
            "max_distance": self.max_distance,
            "seek": self.seek,
            "sensor_lag": self.sensor.lag,
            "position_error": self.sensor.position_error,
            **({"turn_radius": self.turn_radius} if self.turn_radius else {}),
            **({} if self.source == "peak" else {"source": self.source}),
            **({} if self.flow is None else {"flow": list(self.flow)}),
        }

    def flight(self) -> Flight:
        """A vehicle at its start, with no ROS."""
        return Flight(
            self.field,
            self.sensor,
            start=self.start,
            speed=self.speed,
            spacing=self.spacing,
            turn_radius=self.turn_radius,
            seed=self.seed,
        )


def kind_of(field: Field) -> str:
    """The `source` that a search for this field should be given."""
    return "plume" if isinstance(field, Plume) else "dipole" if isinstance(field, Body) else "peak"


def worlds_folder() -> Path:
    """Where sim_worlds is: beside the package in a checkout, under share/ once installed."""
    parents = Path(__file__).resolve().parents[2:]
    for folder in (parents[0], *(parent / "share" / "pamcur_ros" for parent in parents)):
        if (folder / "sim_worlds").is_dir():
            return folder / "sim_worlds"
    raise InputError("the sim_worlds folder was not installed: install pamcur_ros again")


def scenario_names() -> list[str]:
    """The scenarios that come with the package."""
    return sorted(path.stem for path in worlds_folder().glob("*.yaml"))


def load_scenario(
    name: str | Path, seed: int = 0, *, current: Sequence[float] | None = None
) -> Scenario:
    """Read a shipped scenario by its name, or any other by its path.

    A `current`, in m/s along x and y, carries its plume in place of the file's own flow.
    """
    if seed < 0:
        raise InputError(f"seed is {seed}: give a whole number, 0 or more")
    try:
        sea = None if current is None else check_flow(current) or (0.0, 0.0)
    except InputError:
        raise InputError(f"current is {current!r}: give two numbers, m/s along x and y") from None
    shipped = scenario_names()
    path = worlds_folder() / f"{name}.yaml" if name in shipped else Path(name).expanduser()
    if not path.is_file():
        raise InputError(
            f"scenario is {str(name)!r}: give a YAML file, or one of {', '.join(shipped)}"
        )
    try:
        return _scenario(parse(path.read_bytes()), path, seed, sea)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _scenario(top: Section, path: Path, seed: int, current: tuple[float, float] | None) -> Scenario:
    if (version := top.get("version")) != str(VERSION):
        raise top.refusal("version", version, f"this release reads `version: {VERSION}`")
    area = check_area(top.numbers("area", 4))
    side = max(area.width, area.height)
    field = read_field(top.section("field"), area, seed, path.parent, current)
    source, flow = _briefing(top.section("briefing"), field, seed)
    sensor = Sensor()
    if isinstance(field, Raster):
        sensor = Sensor(offset=field.low, gain=field.span)
    vehicle = top.section("vehicle")
    budget = top.number("max_distance", 4 * (area.width + area.height), SHORTEST)
    spacing = vehicle.number("spacing", side / 200, budget / _MOST_SAMPLES)
    speed = vehicle.number("speed", spacing, SHORTEST)
    scenario = Scenario(
        name=path.stem,
        seed=seed,
        area=area,
        max_distance=budget,
        field=Cluttered(field, _clutter(top.section("clutter")), area, seed),
        sensor=_sensor(top.section("sensor"), sensor, budget / speed, seed),
        start=Point(*vehicle.numbers("start", 2, area[:2])),
        speed=speed,
        spacing=spacing,
        depth=vehicle.number("depth", 5.0, 0),
        turn_radius=vehicle.number("turn_radius", 0.0, 0),
        source=source,
        flow=flow,
    )
    top.finish()
    return scenario


def _briefing(section: Section, field: Field, seed: int) -> tuple[str, tuple[float, float] | None]:
    """The kind of source that the operator looks for, and their guess of the current."""
    source, told = section.choice("source", SOURCES, kind_of(field)), section.get("flow")
    if told is None and source == "plume" and isinstance(field, Plume):
        return source, rough_flow(field.flow, np.random.default_rng([seed, 0xF7]))
    return source, None if told in (None, "unknown") else check_flow(section.numbers("flow", 2))


def _clutter(section: Section) -> Clutter:
    rocks = section.number("rocks", 0, 0, 1000)
    if rocks != int(rocks):
        raise section.refusal("rocks", rocks, "give a whole number")
    heights = ("texture", "ripples", "rock_height", "speckle", "geology")
    lengths = ("texture_length", "ripple_length", "rock_radius", "speckle_length", "geology_depth")
    return Clutter(
        rocks=int(rocks),
        **{key: section.number(key, getattr(Clutter, key), 0, 10) for key in heights},
        **{key: section.number(key, getattr(Clutter, key), SHORTEST) for key in lengths},
    )


def _sensor(section: Section, default: Sensor, dive: float, seed: int) -> Sensor:
    amounts = ("noise", "spike_height", "lag", "position_error", "position_error_time")
    return Sensor(
        **{key: section.number(key, getattr(default, key)) for key in ("offset", "gain")},
        **{key: section.number(key, 0.0, 0, 1) for key in ("spikes", "dropouts")},
        **{key: section.number(key, getattr(default, key), 0) for key in amounts},
        faults=_faults(section, dive, np.random.default_rng([seed, 0xFA])),
    )


def _faults(section: Section, dive: float, rng: np.random.Generator) -> Faults:
    """`dive` is the seconds that the budget lasts."""
    tide_phase, *heading_phases = rng.uniform(0, 2 * math.pi, 3).tolist()
    return Faults(
        drift=section.number("drift", 0.0),
        drift_time=dive,
        tide=section.number("tide", 0.0),
        tide_period=section.number("tide_period", Faults.tide_period, SHORTEST),
        tide_phase=tide_phase,
        warm_up=section.number("warm_up", 0.0),
        warm_up_time=section.number("warm_up_time", Faults.warm_up_time, SHORTEST),
        step=section.number("step", 0.0),
        step_time=section.number("step_time", min(rng.uniform(0.05, 0.5) * dive, 1e9), 0),
        heading_error=section.numbers("heading_error", 2, Faults.heading_error),
        heading_phases=tuple(heading_phases),
        clip=math.inf if section.get("clip") is None else section.number("clip", None),
    )
