"""One survey of one source, as columns that a test can spoil and write out in any form."""

import numpy as np

from pamcur_ros.nav.geodesy import LocalFrame

SOURCE = np.array([131.0, 74.0])
FRAME = LocalFrame(longitude=-63.5, latitude=44.5)
START = 1_749_000_000.0  # 2025-06-04 01:20 UTC.


def field(xy, width=15.0, source=SOURCE):
    return np.exp(-np.sum((xy - source) ** 2, axis=1) / (2 * width**2))


def lanes(count=1100):
    """Places along eleven lanes over a 200 m square, with the turns between them."""
    corners = [(200.0 * (end != lane % 2), 20.0 * lane) for lane in range(11) for end in (0, 1)]
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
    steps = np.linspace(0, along[-1], count)
    return np.column_stack([np.interp(steps, along, axis) for axis in np.transpose(corners)])


def dive(seed=0, count=1100, **shape):
    """Columns of time, x, y and a reading of 20 that rises by 5 at the source."""
    xy, rng = lanes(count), np.random.default_rng(seed)
    values = 20 + 5 * field(xy, **shape) + rng.normal(0, 0.1, count)
    return {"time": START + 2.0 * np.arange(count), "x": xy[:, 0], "y": xy[:, 1], "ppm": values}


def places(columns):
    return np.column_stack([columns["x"], columns["y"]])


def degrees(columns):
    return FRAME.to_degrees(places(columns))


def write(path, columns):
    """As CSV, with NaN as an empty cell."""

    def cell(value):
        return value if isinstance(value, str) else "" if np.isnan(value) else f"{value:.15g}"

    rows = (",".join(map(cell, row)) for row in zip(*columns.values(), strict=True))
    path.write_text("\n".join([",".join(columns), *rows]) + "\n", encoding="utf-8")
    return path


def errors(found, columns):
    """Metres from each sample to the place where its reading was taken."""
    order = np.argsort(columns["ppm"])
    sorted_values = columns["ppm"][order]
    rows = order[np.searchsorted((sorted_values[1:] + sorted_values[:-1]) / 2, found.values)]
    xy = FRAME.to_metres(found.xy) if found.geographic else found.xy
    return np.hypot(*(xy - places(columns)[rows]).T)
