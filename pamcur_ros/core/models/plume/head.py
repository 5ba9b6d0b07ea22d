"""A plume's upstream end: whether the water beyond it is proved clean, and where to read next."""

from __future__ import annotations

import math

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Chords, Lanes, Lead, Urgency
from pamcur_ros.core.models.plume.shape import Plumes
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.types import Array

# Where along a lane, from end to end, the track must have come near for it to count as flown.
_PROBES = np.linspace(0.15, 0.85, 7)


class Head:
    """Works in the plume's own axes: along from the likeliest source, and across.

    Args:
        hits: The places of the readings that stand out, at least one.
        plume: The best fit.
        draws: Places where the source may be.
        puffs: How far the plume leaves its source in puffs, from 0 to 1.
        question: What the model was asked.
    """

    def __init__(
        self, hits: Array, plume: Plumes, draws: Array, puffs: float, question: Question
    ) -> None:
        self._plume, self._question = plume, question
        cos, sin = math.cos(plume.directions[0]), math.sin(plume.directions[0])
        self._axes = np.array([[cos, sin], [-sin, cos]])
        along, across = (draws @ self._axes.T).T
        middle = np.quantile(along, 0.5 + tuned.PUFF_LEAN * puffs), np.median(across)
        self.source: Array = np.array(middle) @ self._axes
        """The likeliest place."""
        self._draws, hits = self._inward(draws), self._inward(hits)
        self._first = hits[np.argmin(hits[:, 0])]
        self._lanes = self._proofs()

    @property
    def proved(self) -> bool:
        """Whether lanes upstream of the first hit have found the water clean."""
        return all(self._flown(lane, 2 * tuned.PROOF_REACH) for lane in self._lanes[:2])

    def upstream(self, count: int) -> Array:
        """Places in the area from which the first hit could have come, whatever the fit says."""
        rng = self._question.rng
        back = rng.uniform(0, 1, count) ** 2
        aside = back * rng.normal(0, tuned.FLOW_DOUBT, count)
        places = self._outward(self._first + np.column_stack([-back, aside]))
        return np.clip(places, 0.0, self._question.extent)

    def leads(self, looks: float) -> tuple[Lead, ...]:
        """A fit to a few patches can put the source anywhere, so the hits alone lead at first.

        The more separate `looks` at the plume there have been, the farther up the water is proved.
        """
        due = [
            lane
            for lane in self._lanes[: np.searchsorted(tuned.PROOF_LOOKS, looks, "right")]
            if not self._flown(lane, tuned.PROOF_REACH)
        ]
        urgent = (
            [Lanes(self._outward(np.array(due)), purpose="working upstream", urgency=Urgency.NOW)]
            if due
            else []
        )
        return (*urgent, *self._over_the_head())

    def _proofs(self) -> list[Array]:
        """Lanes upstream of the first hit, wider than the plume could have wandered."""
        along, across = self._first
        width = self._plume.width(along)
        step = max(tuned.PROOF_STEP, min(along / 2, 2 * width))
        lanes = []
        for back in step * np.array(tuned.PROOF_STEPS):
            half = tuned.PROOF_STEP + width + tuned.PROOF_WANDER * back
            middle = across * max(1 - back / along, 0.0) if along > 0 else across
            lanes.append(np.array([[along - back, middle - half], [along - back, middle + half]]))
        return lanes

    def _flown(self, lane: Array, share: float) -> bool:
        """Whether the track has passed a lane, within a share of the lane's way upstream."""
        probes = self._outward(lane[0] + np.outer(_PROBES, lane[1] - lane[0]))
        probes = probes[self._question.allowed(probes)]
        reach = share * (self._first[0] - lane[0, 0])
        return bool(np.all(self._question.observations.gaps(probes) < reach))

    def _over_the_head(self) -> tuple[Lead, ...]:
        """Zigzags, from where the plume is strongest to beyond where its source may be."""
        plume, rng, hit = self._plume, self._question.rng, self._first[0]
        margin, count = tuned.ZIGZAG_MARGIN, tuned.ZIGZAG_LEGS
        first, last = np.quantile(self._draws[:, 0], tuned.ZIGZAG_SPAN)
        top = max(min(last, hit) + tuned.ZIGZAG_RISE * plume.rise, hit) + 2 * margin
        bottom = min(max(first, hit - max(plume.rise, tuned.PROOF_STEP)), top - 2 * margin) - margin
        if (
            hit > 2 * plume.rise + tuned.PROOF_STEP
        ):  # Too faint for hits, but the fit points upstream.
            bottom = min(bottom, 0.0)
        # Some rounds range wider, in case a gap between patches has passed for the head.
        wider = tuned.WIDER * rng.uniform(0.5, 1) * (rng.random() < tuned.WIDER_SHARE)
        top, bottom = top + wider / 2, bottom - wider
        steps = top + (bottom - top) * (np.arange(count + 1) + rng.uniform(-0.5, 0.5)) / count
        half = 2 * np.hypot(plume.widths(steps), np.std(self._draws[:, 1]))
        half = np.minimum(half + margin + wider / 3, tuned.MOST_RADIUS)
        corners = self._outward(np.column_stack([steps, half * (-1) ** np.arange(count + 1)]))
        radii = self._axes * np.array([[(top - bottom) / 2], [half[count // 2]]])
        middle = self._outward(np.array([(top + bottom) / 2, 0.0]))
        ends, purpose = np.stack([corners[:-1], corners[1:]], axis=1), "crossing the plume's head"
        return Lanes(ends, purpose=purpose), Chords(middle, radii, purpose=purpose)

    def _inward(self, xy: Array) -> Array:
        return np.asarray((xy - self.source) @ self._axes.T)

    def _outward(self, places: Array) -> Array:
        return np.asarray(self.source + places @ self._axes)
