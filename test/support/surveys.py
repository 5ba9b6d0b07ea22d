"""A lawnmower survey of one smooth source, saved as a log."""

import numpy as np

SOURCE = (130.0, 70.0)


def write_survey(path, frame=None, name="turbidity", height=5.0):
    """Nine lanes over a 200 m square, in degrees if given a frame, with one empty reading."""
    along = np.arange(0.0, 201, 2)
    xy = np.vstack(
        [
            np.column_stack([along[:: 1 if lane % 2 else -1], np.full(len(along), 25.0 * lane)])
            for lane in range(9)
        ]
    )
    values = height * np.exp(-np.sum((xy - SOURCE) ** 2, axis=1) / (2 * 25**2))
    values += np.random.default_rng(1).normal(20, 0.1, len(xy))
    values[5] = np.nan
    places, names = (frame.to_degrees(xy), "lon,lat") if frame else (xy, "x,y")
    rows = np.column_stack([places, values])
    np.savetxt(path, rows, "%.9f", ",", header=f"{names},{name}", comments="", encoding="utf-8")
    return path
