"""One trial: a method flies one mission, and each of its rounds is scored against the truth."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pamcur_ros.bench.bound import peak_deviations
from pamcur_ros.bench.cases import CASES, Kind, mission, true_peaks
from pamcur_ros.core.search import Search


def fly(
    case_set: str,
    case: str,
    seed: int,
    method: str = "default",
    options: Mapping[str, Any] | None = None,
    confidence: float = 0.95,
    data: str | None = None,
) -> dict[str, Any]:
    """The final `status`, the `bound` where one applies, and four lists with an entry a round.

    They are the metres `travelled`, the peak's `error` in metres (infinite with no peak), the
    `box` as a share of the area, and whether it `holds` every source.
    """
    scenario = mission(case_set, case, seed, data)
    briefing: dict[str, Any] = scenario.briefing()
    search = Search(
        **briefing, seed=scenario.seed, method=method, method_options=options, confidence=confidence
    )
    flight, peaks = scenario.flight(), true_peaks(scenario)
    try:
        status = flight.run(search).status
    except (ArithmeticError, LookupError, ValueError) as error:
        raise RuntimeError(f"{method} failed on {case_set} case {case}, seed {seed}") from error
    bound = None
    if CASES[case_set][case].kind in (Kind.SYMMETRIC, Kind.ODD):
        bound = peak_deviations(scenario.field, flight.track, scenario.sensor.noise).tolist()
    rounds = search.history
    return {
        "status": str(status),
        "travelled": [each.travelled for each in rounds],
        "error": [
            min((math.dist(each.peak, peak) for peak in peaks if each.peak), default=math.inf)
            for each in rounds
        ],
        "box": [each.box.area / scenario.area.area for each in rounds],
        "holds": [all(each.box.contains(*peak) for peak in peaks) for each in rounds],
        "bound": bound,
    }
