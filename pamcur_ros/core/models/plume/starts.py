"""Finds a plume and its direction, from a few starts."""

from __future__ import annotations

import math

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.models.plume import fitting
from pamcur_ros.core.models.plume.fitting import Fits
from pamcur_ros.core.models.plume.samples import PlumeSamples
from pamcur_ros.core.models.plume.scatter import first_scatter, measure_scatter
from pamcur_ros.core.models.plume.shape import ALONG, PLAIN, RISE, WIDTH, Plumes
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.types import Array

_HEADINGS, _KEPT, _STEPS = 8, 5, 8
# Readings span decades, so they are weighed by this power, and not below this share of the best.
_POWER, _FAINT = 0.7, 0.03
_SURE = 3.0
# The head is this share of the weight, and starts are so many scales upstream of it.
_HEAD, _BACKS = 0.15, np.array([0.07, 0.5])
# A start is this much wider than the prior, in the logarithm: no slope leads to what it misses.
_WIDER = 0.3


def first_fits(samples: PlumeSamples, cells: Cells, flow: float | None) -> Fits:
    """The best few plumes that do not wander."""
    starts = fitting.scaled(cells, _starts(cells, samples.ground, flow))
    fits = fitting.refit(cells, starts, first_scatter(samples, cells), flow, _STEPS)
    fits = fits[np.argsort(fits.cost)[:_KEPT]]
    scatter = measure_scatter(samples, cells, fits.plumes[:1])
    return fitting.refit(cells, fits.plumes, scatter, flow, _STEPS)


def _starts(cells: Cells, ground: float, flow: float | None) -> Plumes:
    """Plumes that begin just upstream of the raised readings, and farther up, in several ways."""
    noise = np.sqrt(cells.variance + ground**2)
    clean = np.median(cells.value[cells.value <= np.median(cells.value) + noise])
    sure = cells.value - clean - _SURE * noise
    top = int(np.argmax(sure))
    weights = np.maximum(sure - _FAINT * sure[top], 0.0) ** _POWER
    weights[top] += 1e-12
    xy, weights = cells.xy[weights > 0], weights[weights > 0] / weights.sum()
    centre = weights @ xy
    moments = ((xy - centre).T * weights) @ (xy - centre)
    scale = max(tuned.PLUME_SCALE * math.sqrt(moments.trace()), tuned.LEAST_PLUME_SCALE)
    if flow is None:
        longest = 0.5 * math.atan2(2 * moments[0, 1], moments[0, 0] - moments[1, 1])
        headings = longest + np.arange(_HEADINGS) * 2 * math.pi / _HEADINGS
    else:
        headings = flow + tuned.FLOW_DOUBT * np.array([-1.0, 0.0, 1.0])
    anchors = [_head(xy, weights, heading) for heading in headings]
    # One more begins at the best reading, which a patchy plume may show but once.
    away = centre - cells.xy[top]
    headings = np.append(headings, math.atan2(away[1], away[0]) if flow is None else flow)
    anchors.append(cells.xy[top])
    backs = np.tile(_BACKS, len(headings))
    parameters = np.tile(fitting.prior(PLAIN)[0], (len(backs), 1))
    parameters[:, ALONG], parameters[:, RISE] = -backs, np.log(backs)
    parameters[:, WIDTH] += _WIDER
    count = len(_BACKS)
    return Plumes(parameters, np.repeat(anchors, count, axis=0), headings.repeat(count), scale)


def _head(xy: Array, weights: Array, heading: float) -> Array:
    """Abreast of the first raised reading, and on the axis of the first few."""
    direction = np.array([math.cos(heading), math.sin(heading)])
    order = np.argsort(xy @ direction)
    head = order[: np.searchsorted(np.cumsum(weights[order]), _HEAD) + 1]
    middle = np.average(xy[head], axis=0, weights=weights[head])
    return np.asarray(middle - (middle - xy[head[0]]) @ direction * direction)
