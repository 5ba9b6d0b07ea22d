"""What choosing hands to pairing: one reading and one track, each still on its own rows."""

from __future__ import annotations

from dataclasses import dataclass, field

from pamcur_ros.core.types import Indices, Mask
from pamcur_ros.formats.channels import Axes, Series


@dataclass
class Readings:
    """What was measured."""

    series: Series
    name: str
    condemned: dict[str, Mask] = field(default_factory=dict)
    """The rows that the file's other channels speak against, by reason."""
    sensors: Indices | None = None


@dataclass
class Places:
    """Where the vehicle was."""

    series: Series
    name: str
    geographic: bool
    axes: Axes
    is_track: bool = True
    on_the_same_rows: bool = False
    """As the readings."""
