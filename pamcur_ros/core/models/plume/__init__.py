"""A source from which a current carries the field away."""

from __future__ import annotations

import math

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Belief, Chords, Field, Source, Urgency
from pamcur_ros.core.localization import spanning
from pamcur_ros.core.models.plume import fitting, posterior, starts
from pamcur_ros.core.models.plume.head import Head
from pamcur_ros.core.models.plume.samples import PlumeSamples
from pamcur_ros.core.models.plume.scatter import measure_scatter
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.readings.misfit import prominence
from pamcur_ros.core.types import Array

_COARSE, _FINE, _STEPS = 200, 320, 6


def believe(question: Question) -> Belief:
    """Fit a plume, and bound its source."""
    samples, flow = PlumeSamples(question.observations), question.flow
    if question.rival is not None and samples.ground > tuned.PLUME_ALONE:
        return Belief(samples.clean)  # On terrain, any ridge can pass for a plume.
    cells = samples.cells(_COARSE, np.zeros(len(samples.xy)))
    places, scores = samples.hints
    radii = tuned.HINT_RADIUS * np.eye(2)
    hints = tuple(
        Chords(
            place, radii, purpose="checking if a faint reading is the plume", urgency=Urgency.NOW
        )
        for place in places[scores > tuned.HINT]
    )
    if max(prominence(cells, cells.value - cells.level), scores[0] - 1) < tuned.PROMINENT:
        return Belief(samples.clean, leads=hints)
    rough = starts.first_fits(samples, cells, flow)
    plume = fitting.wandering(rough.best)
    away = np.hypot(*(samples.xy - plume.sources[0]).T) / plume.scale
    cells = samples.cells(_FINE, tuned.HEAD_INTEREST / (tuned.HEAD_INTEREST + away))
    for _ in range(2):
        scatter = measure_scatter(samples, cells, plume)
        fit = fitting.refit(cells, plume, scatter, flow, _STEPS)
        plume = fit.plumes
    tries = posterior.along_the_axis(cells, fit, scatter, flow)
    plume, draws = tries.best, posterior.draw_sources(tries, rough, scatter, question.rng)

    def field(xy: Array) -> Array:
        mean, ground, _ = plume.evaluate(xy, np.zeros(1))
        return np.asarray(samples.baseline + samples.relief * (mean + ground)[0], dtype=float)

    mean, ground = plume.at(cells)
    scores = (cells.value - ground) / np.sqrt(scatter.noise)
    explained = float(np.sum(scores**2 - (scores - mean / np.sqrt(scatter.noise)) ** 2))
    if max(explained, scores.max() ** 2) < tuned.REAL:
        return Belief(field, leads=hints)

    draws = posterior.upstream_of(cells.xy[scores > tuned.SURE_HIT], draws, plume, question.rng)
    hits = cells.xy[scores >= min(tuned.HIT, scores.max())]
    head = Head(hits, plume, draws, samples, scatter, question)
    draws = posterior.or_at_the_strongest(cells, draws, plume, scatter, question.rng)

    def bounds(risk: float) -> Array:
        miss = tuned.PLUME_RISK * risk / 4
        box = spanning(np.quantile(draws, [miss, 1 - miss], axis=0), head.source)
        return spanning(box, head.upstream, cells.xy[np.argmax(scores)]) if head.lost else box

    def misfit(form: Field) -> float:
        values = (form(cells.xy) - samples.baseline) / samples.relief
        level = np.minimum(values, np.median(values[mean <= np.median(mean)]))
        return float(scatter.cost(cells.value - level, values - level).sum())

    source = Source(
        head.source,
        bounds,
        "a plume" if scatter.steady or head.lost else "a patchy plume",
        enclosed=not head.lost,
        downstream=math.remainder(float(plume.directions[0]), 2 * math.pi),
    )
    return Belief(
        field,
        source,
        head.leads(),
        patience=tuned.PATIENCE_PLUME if head.checked else tuned.PATIENCE_AMBIGUOUS,
        checked=head.checked,
        form=field,
        misfit=misfit,
    )
