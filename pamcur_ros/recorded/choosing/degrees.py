"""Puts longitudes and latitudes in degrees, however a log wrote them."""

from __future__ import annotations

import re

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.nav import markers

_GLANCE = 10_000
_LARGEST_NORTHING = 1e7  # Whole numbers past this are no metres of any grid.
_SCALES = {
    r"e6|micro": (1e-6, "millionths of a degree"),
    r"semicircle": (180 / 2**31, "semicircles"),
    r"e7|_int\b|raw": (1e-7, "ten-millionths of a degree"),
}


def to_degrees(places: Array, name: str, unit: str) -> tuple[Array, str]:
    """Longitudes and latitudes as degrees, NaN where there was no fix, and what they were in."""
    unfixed = (markers.absurd(places) | (places == markers.SEA_BIRD)).any(axis=1)
    places[unfixed | (places == 0).all(axis=1)] = np.nan
    sample = places[~np.isnan(places[:, 0])]
    sample = sample[:: len(sample) // _GLANCE + 1]
    sample = np.abs(sample[~(markers.customary(sample[:, 0]) & markers.customary(sample[:, 1]))])
    if not len(sample):
        return places * np.nan, ""
    longitude, latitude = np.median(sample, axis=0)
    was, label = "", f"{name} {unit}".lower()
    in_minutes = "ddmm" in label or unit == "lat"  # `lat` is a Slocum glider's unit.
    whole = not np.any(sample % 1) and max(longitude, latitude) > 360
    scale = next((found for word, found in _SCALES.items() if re.search(word, label)), None)
    if scale is None and max(longitude, latitude) > _LARGEST_NORTHING:
        plain = max(latitude, longitude / 2) > 9e7
        doubt = " (for millionths, put e6 in the latitude's name)" * (not plain)
        scale, whole = (1e-7, f"ten-millionths of a degree{doubt}"), whole or plain
    if "rad" in label.replace("grad", "") and longitude < 7 and latitude < 1.6:
        places, was = np.degrees(places), "radians"
    elif latitude <= 90 and longitude <= 360 and not in_minutes:
        pass
    elif latitude <= 180 and longitude <= 90 and not in_minutes:
        raise InputError(f"its latitude is about {latitude:g}: if so, swap --lat and --lon")
    elif scale and whole and latitude * scale[0] <= 90 and longitude * scale[0] <= 360:
        places, was = places * scale[0], scale[1]
    elif latitude <= 9000 and longitude <= 18000 and np.mean(sample % 100 < 60) > 0.98:
        degrees = np.floor(np.abs(places) / 100)
        minutes = np.abs(places) - 100 * degrees
        places = np.where(minutes < 60, np.sign(places) * (degrees + minutes / 60), np.nan)
        was = "DDMM.mmmm"
    else:
        raise InputError(
            f"its latitude is about {latitude:g} and its longitude {longitude:g}, which is neither"
            " degrees nor DDMM.mmmm: convert them, or for metres use --x and --y"
        )
    places[~(np.abs(places) <= (360, 90)).all(axis=1)] = np.nan
    return places, was
