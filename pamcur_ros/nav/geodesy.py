"""Longitude and latitude (WGS 84) to local metres and back. Longitude comes first, as x does."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Proj

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array, Box


class LocalFrame:
    """Metres east and north of an origin, true in distance and bearing from it.

    Longitudes come back within 180° of the origin's, so a survey across the date line, or one
    written from 0 to 360, stays in one piece.
    """

    def __init__(self, *, longitude: float, latitude: float) -> None:
        if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
            raise InputError(
                f"latitude {latitude}, longitude {longitude} is no place on Earth: give degrees,"
                " and check their order"
            )
        self.longitude, self.latitude = float(longitude), float(latitude)
        self._projection = Proj(
            proj="aeqd", ellps="WGS84", lon_0=self.longitude, lat_0=self.latitude
        )

    @classmethod
    def around(cls, degrees: ArrayLike) -> LocalFrame:
        """The frame at the middle of some (n, 2) longitudes and latitudes."""
        longitudes, latitudes = np.asarray(degrees, dtype=float).reshape(-1, 2).T
        longitudes = _near(longitudes, float(longitudes[0]))
        middle = float(longitudes.min() + longitudes.max()) / 2
        return cls(
            longitude=middle if -180 <= middle <= 360 else middle % 360,
            latitude=float(latitudes.min() + latitudes.max()) / 2,
        )

    def to_metres(self, degrees: ArrayLike) -> Array:
        """East and north of (..., 2) longitudes and latitudes; infinite where there is no place."""
        given = np.asarray(degrees, dtype=float)
        return np.stack(self._projection(given[..., 0], given[..., 1]), axis=-1)

    def to_degrees(self, xy: ArrayLike) -> Array:
        """Longitudes and latitudes of (..., 2) local places."""
        given = np.asarray(xy, dtype=float)
        longitudes, latitudes = self._projection(given[..., 0], given[..., 1], inverse=True)
        return np.stack([_near(np.asarray(longitudes), self.longitude), latitudes], axis=-1)

    def box_to_metres(self, box: Sequence[float]) -> Box:
        """The smallest local box around `west, south, east, north`."""
        west, south, east, north = box
        return _around(self.to_metres, (west, south, east + 360 * (east < west), north))

    def box_to_degrees(self, box: Sequence[float]) -> Box:
        """The smallest `west, south, east, north` around a local box."""
        return _around(self.to_degrees, box)


def _near(longitudes: Array, centre: float) -> Array:
    return np.asarray(longitudes - 360 * np.round((longitudes - centre) / 360))


def _around(convert: Callable[[Array], Array], box: Sequence[float]) -> Box:
    # Straight sides bend, so the corners alone are not enough.
    axes = np.linspace(box[0], box[2], 9), np.linspace(box[1], box[3], 9)
    places = convert(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
    return Box(*places.min(axis=0).tolist(), *places.max(axis=0).tolist())
