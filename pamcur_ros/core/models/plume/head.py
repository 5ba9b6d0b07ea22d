"""A plume's upstream end: whether the water beyond it is proved clean, and where to read next."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Chords, Lanes, Lead, Path, Urgency
from pamcur_ros.core.models.plume.beyond import JUMP, Beyond, FirstHit
from pamcur_ros.core.models.plume.samples import PlumeSamples
from pamcur_ros.core.models.plume.scatter import Scatter
from pamcur_ros.core.models.plume.shape import Plumes
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.types import Array, Mask


class Head:
    """Works in the plume's own axes: along from the likeliest source, and across.

    Args:
        hits: The places of the readings that stand out, at least one.
        plume: The best fit.
        draws: Places where the fit says that the source may be.
        samples: The readings.
        scatter: Theirs about the fit.
        question: What the model was asked.
    """

    def __init__(
        self,
        hits: Array,
        plume: Plumes,
        draws: Array,
        samples: PlumeSamples,
        scatter: Scatter,
        question: Question,
    ) -> None:
        self._plume, self._question, self._axes = plume, question, _axes(plume.directions[0])
        along, across = (draws @ self._axes.T).T
        middle = np.quantile(along, 0.5 + tuned.PUFF_LEAN * scatter.puffs), np.median(across)
        self.source: Array = np.array(middle) @ self._axes
        """The likeliest place."""
        self._draws, self._hit = self._inward(draws), float(self._inward(hits)[:, 0].min())
        self._first = self._first_hit(hits, samples, scatter)
        self._beyond = Beyond(self._first, question)
        self._glimpsed, met = scatter.patches < tuned.FEWEST_PATCHES, self._first.met
        self._broken = len(met) >= tuned.BROKEN_PASSES and bool(met.mean() < tuned.BROKEN_RATE)
        unsure = draws.std(axis=0).max() > tuned.WEAVE_DOUBT or scatter.patches < tuned.HEAD_PATCHES
        self._weaving = scatter.smooth and unsure and len(met) < tuned.ZIGZAG_LEGS[1]
        self.lost = self._lost(scatter)
        """Whether the fit is not to be believed: a few patches may have come from anywhere."""
        passes, chances = tuned.PROOFS
        enough = chances[np.searchsorted(passes, len(met), "right")]
        self._surging = self._beyond.reachable >= enough
        self.checked = not (self.lost or self._surging) and int(met.sum()) >= passes[0]
        """Whether several passes have met the head, and the water beyond it has been tried."""

    @property
    def upstream(self) -> Array:
        """Places in the area from which the first hit could have come, whatever the fit says."""
        # Upstream may be any way if the current is unknown, or has since carried the plume off.
        if self._broken or (self._question.flow is None and self._glimpsed):
            return np.array([(0.0, 0.0), self._question.extent])
        return self._beyond.places

    def leads(self) -> tuple[Lead, ...]:
        """Upstream while the source is likely there. Each pass over the head asks more proof."""
        leads: list[Lead] = [self._weave()] if self._weaving else []
        if self._surging:
            purpose = "working upstream to find clean water"
            leads.append(Lanes(self._beyond.lane()[None], purpose=purpose, urgency=Urgency.NOW))
        return *leads, *self._over_the_head()

    def _weave(self) -> Path:
        """From side to side of the axis up to the likeliest place, or from there back down."""
        plume, (before, here) = self._plume, self._inward(self._question.observations.xy[-2:])
        (widths, least), (near, far) = tuned.WEAVE_HEAD, tuned.WEAVE_TURNS
        head, step = max(plume.rise, widths * plume.width(plume.rise), least), tuned.WEAVE_STEP
        turns = [step * here[0]] if here[0] > near * head else [far * head, step * head]
        along = np.array([*turns, 0.0])
        # A vehicle that is inside the plume carries on across it.
        side = np.sign(math.copysign(plume.width(here[0]), here[1] - before[1]) - here[1] + 1e-12)
        across = tuned.WEAVE_WIDTHS * plume.widths(along) * (along > 0)
        if self._glimpsed:
            across[0] = np.hypot(across[0], tuned.WEAVE_SLANT * (here[0] - along[0]))
        corners = np.column_stack([along, side * across * (-1) ** np.arange(len(along))])
        return Path(self._outward(corners), purpose="following the plume", urgency=Urgency.NOW)

    def _lost(self, scatter: Scatter) -> bool:
        if scatter.steady:
            return self._glimpsed or self._broken
        looks = tuned.HEAD_PATCHES if scatter.patchiness > tuned.STEADY[1] else tuned.FEWEST_PATCHES
        faint = self._first.strength < tuned.FAINT_PLUME[0]
        unproved = self._beyond.chance > tuned.LOST_CHANCE
        return scatter.patches < looks or faint or self._broken or unproved

    def _first_hit(self, hits: Array, samples: PlumeSamples, scatter: Scatter) -> FirstHit:
        plume, flow, direction = self._plume, self._question.flow, self._plume.directions[0]
        if flow is not None and not scatter.steady:  # A patch may lie any way to the current.
            trust = scatter.patches / (scatter.patches + tuned.TRUSTED_PATCHES)
            direction = flow + trust * math.remainder(direction - flow, 2 * math.pi)
        axes = _axes(direction)
        along, across = self._inward(hits[np.argmin(hits @ axes[0])])
        width = plume.width(along)
        if not scatter.steady:  # A fit can shrink onto one stray patch.
            width = max(width, plume.width(plume.rise), min(samples.step, tuned.DENSE_STEP))
        # A hit on the plume's flank is no sign that its axis has moved.
        aside = across - np.clip(across, -tuned.FLANK_WIDTHS * width, tuned.FLANK_WIDTHS * width)
        reach = max(tuned.HEAD_REACH[0] * plume.rise, along + tuned.HEAD_REACH[1] * width)
        met = self._passes(samples, (along - width, reach), width)
        strength = float(plume.evaluate(hits, np.zeros(1))[0].max()) / samples.noise
        place = self._outward(np.array([along, aside]))
        return FirstHit(place, axes, width, tuned.SWINGS[scatter.steady], strength, met)

    def _passes(self, samples: PlumeSamples, between: tuple[float, float], width: float) -> Mask:
        """For each pass over the axis between two places along it, whether it met the plume."""
        track = self._inward(self._question.observations.xy)
        along, across = track.T
        over = (across[1:] * across[:-1] < 0) & (along[1:] > between[0]) & (along[1:] < between[1])
        at = np.flatnonzero(over)
        at = at[np.hypot(*(track[at + 1] - track[at]).T) < JUMP * samples.step]
        run = int(np.clip(tuned.PASS_WIDTHS * width / (samples.step or 1.0), 1, len(track)))
        at = at[np.diff(at, prepend=-run - 1) > run]
        return np.asarray(maximum_filter1d(samples.struck, 2 * run + 1)[at])

    def _over_the_head(self) -> tuple[Lead, ...]:
        """Zigzags, from where the plume is strongest to beyond where its source may be."""
        plume, rng, hit = self._plume, self._question.rng, self._hit
        passes, here = len(self._first.met), self._inward(self._question.observations.xy[-1])
        margin, count = tuned.ZIGZAG_MARGIN, int(np.clip(passes, *tuned.ZIGZAG_LEGS))
        first, last = np.quantile(self._draws[:, 0], tuned.ZIGZAG_SPAN)
        top = max(min(last, hit) + tuned.ZIGZAG_RISE * plume.rise, hit) + 2 * margin
        farthest = hit - max(plume.rise, tuned.HEAD_LENGTH)
        bottom = min(max(first, farthest), top - 2 * margin) - margin
        if hit > 2 * plume.rise + tuned.HEAD_LENGTH:
            bottom = min(bottom, 0.0)  # Too faint for hits, but the fit points upstream.
        # Some rounds range wider, in case a gap between patches has passed for the head.
        wider = tuned.WIDER * rng.uniform(0.5, 1) * (rng.random() < tuned.WIDER_SHARE)
        top, bottom = top + wider / 2, bottom - wider
        steps = top + (bottom - top) * (np.arange(count + 1) + rng.uniform(-0.5, 0.5)) / count
        if here[0] < (top + bottom) / 2:  # From the vehicle's end.
            steps = steps[::-1]
        half = 2 * np.hypot(plume.widths(steps), np.std(self._draws[:, 1]))
        half = np.minimum(half + margin + wider / 3, tuned.MOST_RADIUS)
        corners = self._outward(
            np.column_stack([steps, np.copysign(half, here[1]) * (-1) ** np.arange(count + 1)])
        )
        radii = self._axes * np.array([[(top - bottom) / 2], [half[count // 2]]])
        middle = self._outward(np.array([(top + bottom) / 2, 0.0]))
        ends = np.stack([corners[:-1], corners[1:]], axis=1)
        purpose = "crossing the plume's head to shrink the box"
        # An urgent zigzag is a round to itself, so the first few are judged one by one.
        urgency = Urgency.NOW if passes < tuned.ZIGZAG_LEGS[1] else Urgency.LAST
        return Lanes(ends, purpose=purpose, urgency=urgency), Chords(middle, radii, purpose=purpose)

    def _inward(self, xy: Array) -> Array:
        return np.asarray((xy - self.source) @ self._axes.T)

    def _outward(self, places: Array) -> Array:
        return np.asarray(self.source + places @ self._axes)


def _axes(direction: float) -> Array:
    cos, sin = math.cos(direction), math.sin(direction)
    return np.array([[cos, sin], [-sin, cos]])
