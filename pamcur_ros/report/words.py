"""What the terminal and the page both say of an answer."""

from __future__ import annotations

from collections.abc import Iterator

from pamcur_ros.core.types import Status
from pamcur_ros.recorded.located import Located
from pamcur_ros.report.numbers import bearing, rounded

_POINTS = (
    *("north", "north-east", "east", "south-east"),
    *("south", "south-west", "west", "north-west"),
)
_SOUGHT = {"max": "highest", "min": "lowest", "magnitude": "most unusual"}


def status(located: Located) -> str:
    """The status and its reason. A survey that had no budget has not spent one."""
    estimate, word = located.estimate, located.estimate.status.value
    if estimate.status is Status.BUDGET_SPENT and located.search.options.max_distance is None:
        word = "bounded"
    return ": ".join(filter(None, [word, estimate.reason]))


def sought(located: Located) -> str:
    """What the search took for the source."""
    options, name = located.search.options, located.recording.value_name
    if options.source == "plume":
        return f"the source of a plume of {'low ' * (options.seek == 'min')}{name}"
    if options.source == "dipole":
        return f"the magnetic body behind the anomaly in {name}"
    return f"the {_SOUGHT[options.seek]} {name}"


def axes(located: Located) -> tuple[str, str]:
    """The names of the file's two coordinates."""
    if located.recording.geographic:
        return "longitude", "latitude"
    return ("x (north)", "y (east)") if located.recording.axes.north_first else ("x", "y")


def traits(located: Located) -> Iterator[tuple[str, str]]:
    """What is known of the source besides its place, as labels and phrases."""
    estimate = located.estimate
    if estimate.below is not None:
        yield "below", f"{rounded(estimate.below)}{located.unit} below the sensor"
    if located.downstream is not None:
        way = bearing(located.downstream)
        yield "plume", f"runs {_POINTS[round(way / 45) % 8]}, on a bearing of {way:03}°"
