"""Draws the readings against time and depth, with the dropped ones marked."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pamcur_ros.core.types import Array
from pamcur_ros.recorded.reading import printable
from pamcur_ros.recorded.recording import Recording
from pamcur_ros.report.picture import plain, thinned

_KEPT, _DOUBTED = "#1f5f8b", "#f6c945"
_DROPPED = ("#e8330c", "#8e44ad", "#e08a00", "#2e8b57", "#555555", "#d6336c")
_ROOM = 1.0  # Of the kept readings' range: how far the axis goes beyond it for dropped ones.


def timeline_figure(recording: Recording, doubted: slice | None = None) -> Figure:
    """The readings in order and, where the vehicle's depth is known, that too."""
    deep = recording.depths is not None and bool(np.nanmax(np.abs(recording.depths)) > 0)
    figure = Figure(figsize=(11, 5.4 if deep else 3.8), constrained_layout=True)
    grid = figure.add_gridspec(
        2 + deep, 1 + deep, height_ratios=(12, 5, 2)[:: 2 - deep], width_ratios=(3, 1)[: 1 + deep]
    )
    main = figure.add_subplot(grid[0, 0], ylabel=plain(printable(recording.value_name)))
    lower = side = None
    if deep:
        lower = figure.add_subplot(grid[1, 0], sharex=main, ylabel="depth (m)")
        side = figure.add_subplot(grid[0, 1], sharey=main, xlabel="depth (m)")
        lower.invert_yaxis()
    (lower or main).set_xlabel("row" if recording.times is None else "seconds from the start")
    low, high = _view(recording)

    def draw(moments: Array, values: Array, depths: Array | None, **style: Any) -> None:
        shown = np.clip(values, low, high)
        for marker, rows in (("^", values > high), ("v", values < low)):
            main.plot(moments[rows], shown[rows], marker, color=style["color"], markersize=6)
        main.plot(moments, shown, linestyle="", **style)
        if lower is not None and side is not None and depths is not None:
            lower.plot(moments, depths, linestyle="", **style)
            side.plot(depths, shown, linestyle="", **style)

    rows = thinned(np.arange(len(recording.values)))
    moments, depths = (
        recording.moments,
        None if recording.depths is None else recording.depths[rows],
    )
    draw(
        moments[rows],
        recording.values[rows],
        depths,
        color=_KEPT,
        marker=".",
        markersize=2.5,
        label="used",
    )
    shown = [part for part in recording.rejected if np.isfinite(part.moments).any()]
    for part, colour in zip(shown, cycle(_DROPPED)):
        label = plain(printable(f"dropped: {part.reason}"))
        draw(
            part.moments,
            part.values,
            part.depths,
            color=colour,
            marker="x",
            markersize=4,
            label=label,
        )
    if doubted is not None:
        main.axvspan(*moments[doubted][[0, -1]], color=_DOUBTED, alpha=0.4, label="in doubt")
    key = figure.add_subplot(grid[-1, :])
    key.axis("off")
    key.legend(
        *main.get_legend_handles_labels(), loc="center", ncol=2, fontsize="small", markerscale=1.5
    )
    return figure


def _view(recording: Recording) -> tuple[float, float]:
    """The range to show. A marker far outside it is drawn at its edge, and flattens nothing."""
    low, high = float(recording.values.min()), float(recording.values.max())
    room = _ROOM * ((high - low) or max(abs(high), 1.0))
    return low - room, high + room
