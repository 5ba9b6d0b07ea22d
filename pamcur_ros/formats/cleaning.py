"""Puts a log's coordinates in degrees, and finds the numbers that only stand for a gap."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array, Mask

_SEA_BIRD = -9.99e-29
_NO_DATA = [
    *(sign * size for sign in (1, -1) for size in (999.9, 9999, 9999.9, 99999, 999999, 32767)),
    *(-99, -99.9, -99.99, -999, -999.25, -999.99, -9999.99, -32768, 65535, _SEA_BIRD),
]
_HUGE = 1e30


def to_degrees(places: Array, name: str, unit: str) -> tuple[Array, str]:
    """Longitudes and latitudes as degrees, NaN where there was no fix, and what they were in."""
    unfixed = (absurd(places) | (places == _SEA_BIRD)).any(axis=1) | (places == 0).all(axis=1)
    places[unfixed] = np.nan
    sample = places[~np.isnan(places[:, 0])]
    sample = np.abs(sample[:: len(sample) // 10_000 + 1])
    sample = sample[~np.isin(sample, np.abs(_NO_DATA)).all(axis=1)]
    if not len(sample):
        return places * np.nan, ""
    longitude, latitude = np.median(sample, axis=0)
    was, label = "", f"{name} {unit}".lower()
    in_minutes = "ddmm" in label or unit == "lat"  # `lat` is a Slocum glider's unit.
    if "rad" in label.replace("grad", "") and longitude < 7 and latitude < 1.6:
        places, was = np.degrees(places), "radians"
    elif latitude <= 90 and longitude <= 360 and not in_minutes:
        pass
    elif latitude <= 180 and longitude <= 90 and not in_minutes:
        raise InputError(f"its latitude is about {latitude:g}: if so, swap --lat and --lon")
    elif latitude <= 9000 and longitude <= 18000 and np.mean(sample % 100 < 60) > 0.98:
        whole = np.floor(np.abs(places) / 100)
        minutes = np.abs(places) - 100 * whole
        places = np.where(minutes < 60, np.sign(places) * (whole + minutes / 60), np.nan)
        was = "DDMM.mmmm"
    elif max(latitude, longitude / 2) > 9e7 and latitude <= 9e8 and longitude <= 18e8:
        places, was = places / 1e7, "ten-millionths of a degree"
    else:
        raise InputError(
            f"its latitude is about {latitude:g} and its longitude {longitude:g}, which is neither"
            " degrees nor DDMM.mmmm: convert them, or for metres use --x and --y"
        )
    places[~(np.abs(places) <= (360, 90)).all(axis=1)] = np.nan
    return places, was


def no_data(values: Array) -> Mask:
    """Where a number such as -9999, well apart from the real ones, stands for no reading."""
    huge, marked = absurd(values), np.isin(values, _NO_DATA)
    if not marked.any() or not len(real := values[~(marked | huge)]):
        return np.asarray(huge | marked)
    low, high = real.min(), real.max()
    margin = (high - low) / 2
    apart = (values < low - margin) | (values > high + margin) | (values == _SEA_BIRD)
    return np.asarray(huge | (marked & apart))


def absurd(numbers: Array) -> Mask:
    """Where a number is NaN, or so large that only damage or a fill value can have made it."""
    return np.asarray(~((numbers > -_HUGE) & (numbers < _HUGE)))


def strays(xy: Array) -> Mask:
    """The few places, such as a receiver's first fix, that lie far beyond all the others."""
    first = len(xy) - max(2, len(xy) // 50) - 1
    if first >= 10:
        middle = np.median(xy[:: len(xy) // 10_000 + 1], axis=0)
        distances = np.hypot(xy[:, 0] - middle[0], xy[:, 1] - middle[1])
        far = np.sort(np.partition(distances, first)[first:])
        leaps = np.flatnonzero((far[1:] > 10 * far[:-1]) & (far[:-1] > 0))
        if len(leaps):
            return np.asarray(distances > far[leaps[0]])
    return np.zeros(len(xy), dtype=bool)
