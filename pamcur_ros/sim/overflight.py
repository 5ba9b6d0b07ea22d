"""A scenario made from a grid file, and the way back to the file's coordinates."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
import yaml
from numpy.typing import ArrayLike

from pamcur_ros.core.types import Array
from pamcur_ros.nav.geodesy import LocalFrame
from pamcur_ros.recorded.grids import read_grid
from pamcur_ros.sim.scenario import VERSION

_NOISE = 0.005


class Overflight:
    """A grid laid out from (0, 0) at its real size. Any unit but degrees counts as a metre."""

    def __init__(self, path: str | Path, value: str | None = None) -> None:
        self._grid = grid = read_grid(path, value)
        self.value_name = grid.name
        self._origin = np.array([grid.x[0], grid.y[0]])
        self._extent = np.array([grid.x[-1], grid.y[-1]]) - self._origin
        self._size = self._extent
        if grid.geographic:
            middle = self._origin + self._extent / 2
            frame = LocalFrame(longitude=middle[0], latitude=middle[1])
            edges = frame.to_metres(middle + np.diag(self._extent / 2))
            self._size = np.array([2 * math.hypot(*edge) for edge in edges])

    def write_scenario(self, folder: Path, seek: str) -> Path:
        """Write the scenario and its grid into a folder, and return the scenario's path."""
        np.save(folder / "grid.npy", self._grid.values)
        scenario = {
            "version": VERSION,
            "area": [0, 0, *self._size.tolist()],
            "field": {"kind": "raster", "file": "grid.npy", "seek": seek},
            "sensor": {"noise": _NOISE},
        }
        (folder / "grid.yaml").write_text(yaml.safe_dump(scenario))
        return folder / "grid.yaml"

    def to_input(self, xy: ArrayLike) -> Array:
        """Places of the scenario in the file's coordinates."""
        return np.asarray(self._origin + np.asarray(xy) * self._extent / self._size)
