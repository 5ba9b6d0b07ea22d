"""When a search ends, and with what status. It knows a `Belief`, and no model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Belief, Source
from pamcur_ros.core.frame import Frame, side_of
from pamcur_ros.core.localization import deviates, spanning
from pamcur_ros.core.method import Survey
from pamcur_ros.core.planning.coverage import Coverage
from pamcur_ros.core.types import Box, Status

WRONG_KIND = "explains the readings much better than a peak"

# A search that cannot settle ends after this many rounds or, with no budget, sides of travel.
_MOST_ROUNDS, _MOST_SIDES = 200, 25
# A lagging sensor smears a sharp peak along the track, by up to this share of the lag: 1 - ln 2.
_SMEAR = 0.3


@dataclass(frozen=True)
class Verdict:
    """The box to publish, the status if the search ends here, and whether it does."""

    box: Box
    status: Status
    finished: bool
    reason: str


def judge(belief: Belief | None, survey: Survey, coverage: Coverage) -> Verdict:
    """Bound the source at the risk that this round may take, and say whether to go on."""
    options, frame = survey.options, Frame(survey.options.area)
    sides = survey.travelled / frame.unit / side_of(frame.extent)
    endless = options.max_distance is None
    worn = (endless and sides > _MOST_SIDES) or len(survey.history) >= _MOST_ROUNDS
    if belief is None:
        return Verdict(options.area, Status.AMBIGUOUS, worn, "too few samples in the area")
    if (source := belief.source) is None:
        seen = coverage.widest_gap < (tuned.EMPTY_GAP_ENDLESS if endless else tuned.EMPTY_GAP)
        reason = "nothing stands out from the background"
        return Verdict(options.area, Status.NO_TARGET, worn or seen, reason)

    risk = 1 - options.confidence
    box, interim = (_box(source, survey, frame, r) for r in (risk, tuned.INTERIM_SHARE * risk))
    status, reason = _status(source, frame, box, options.tolerance)
    patience = tuned.PATIENCE_AMBIGUOUS if status is Status.AMBIGUOUS else belief.patience
    stalled = sides > patience and _stalled(survey, interim)
    if status is Status.BUDGET_SPENT:  # Travel that was spent elsewhere is no sign of a stall.
        latest = frame.inward(survey.xy[int((1 - tuned.STALL_STRETCH) * len(survey.xy)) :])
        stalled &= bool(np.median(np.hypot(*(latest - source.place).T)) < tuned.OPEN_GAP)
    # Stopping at the first box that looks small enough would favour lucky ones.
    enough = belief.checked and max(interim.width, interim.height) <= options.tolerance
    enough &= status is not Status.AT_EDGE  # That box may be small only because the area cuts it.
    settled = (enough or stalled) and not len(coverage.unexplored(belief))
    if settled and status is Status.BUDGET_SPENT:
        status, reason = Status.CONVERGED, "more travel would not usefully shrink the box"
    finished = settled or worn
    reason = f"{reason} (judged as {source.basis})"
    return Verdict(box if finished or survey.final else interim, status, finished, reason)


def doubted(verdict: Verdict, kind: str, source: Source, survey: Survey) -> Verdict:
    """The verdict where another kind of source fits much better: its box spans both answers."""
    other = _box(source, survey, Frame(survey.options.area), 1 - survey.options.confidence)
    box = Box(*spanning(*np.reshape([verdict.box, other], (2, 2, 2))).ravel().tolist())
    reason = (
        f"a {kind} {WRONG_KIND}, and its source is not the highest reading: set source to {kind}"
    )
    return Verdict(box, Status.AMBIGUOUS, verdict.finished, reason)


def _box(source: Source, survey: Survey, frame: Frame, risk: float) -> Box:
    """The source's bounds, widened for a steady position error and for the sensor's lag."""
    shift = deviates(tuned.POSITION_RISK * risk) * survey.options.position_error
    slack = np.hypot(shift, _SMEAR * survey.lag_distance) / frame.unit
    bounds = source.bounds(risk)
    middle = bounds.mean(axis=0)
    half = np.hypot(bounds[1] - middle, slack) + 1e-9
    return Box(*frame.clipped(np.array([middle - half, middle + half])).ravel().tolist())


def _stalled(survey: Survey, box: Box) -> bool:
    """Whether the latest stretch of travel took little off the box, and did not upset it."""
    since = (1 - tuned.STALL_STRETCH) * survey.travelled
    earlier = [past.box.area for past in survey.history if past.travelled <= since]
    return bool(earlier) and tuned.STALL_LOW < box.area / earlier[-1] < tuned.STALL_HIGH


def _status(source: Source, frame: Frame, box: Box, tolerance: float) -> tuple[Status, str]:
    low, high = frame.inward(np.reshape(box, (2, 2))) / frame.extent
    place = source.place / frame.extent
    at_low = (low < tuned.EDGE_BOX) & (place < tuned.EDGE_PLACE)
    at_high = (high > 1 - tuned.EDGE_BOX) & (place > 1 - tuned.EDGE_PLACE)
    if np.any(at_low | at_high):
        return Status.AT_EDGE, "the readings point to the area's edge, or beyond it"
    if max(box.width, box.height) <= tolerance:
        return Status.CONVERGED, "the box is within tolerance"
    if source.rivals:
        return Status.AMBIGUOUS, "rival peaks remain"
    if not source.enclosed or max(box.width, box.height) > tuned.WIDEST_BOX * frame.unit:
        return Status.AMBIGUOUS, "the samples do not close in on one source"
    return Status.BUDGET_SPENT, "the box is still wider than the tolerance"
