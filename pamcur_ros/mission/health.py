"""What an operator needs to know of a mission: its figures, and each fault with its cause."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from pamcur_ros.mission.intake import FLOW, POSE, SENSOR, Intake
from pamcur_ros.mission.mission import Mission

OK, WARN, ERROR = range(3)

_DROP_MEMORY = 10.0  # Seconds for which a drop is a warning, and not just a count.


@dataclass
class Report:
    """One part's state."""

    name: str
    summary: str
    values: dict[str, object]
    faults: list[tuple[int, str]] = field(default_factory=list)

    @property
    def level(self) -> int:
        """The worst fault's level."""
        return max((level for level, _ in self.faults), default=OK)

    @property
    def message(self) -> str:
        """The faults, worst first, or else the summary."""
        return "; ".join(text for _, text in sorted(self.faults, reverse=True)) or self.summary


def search_report(mission: Mission) -> Report:
    """The round, the travel and what the search is waiting for."""
    estimate, state = mission.estimate, mission.state
    values: dict[str, object] = {
        "state": state,
        "status": estimate.status if estimate else "searching",
        "round": mission.round,
        "samples": mission.samples,
        "travelled": round(mission.travelled, 1),
        "elapsed": round(mission.elapsed, 1),
    }
    values["source"] = mission.options.source
    for name in ("below", "downstream"):
        if (figure := getattr(estimate, name, None)) is not None:
            values[name] = round(figure, 3)
    if flow := mission.flow.velocity or mission.options.flow:
        values["flow_east"], values["flow_north"] = (round(part, 3) for part in flow)
    report = Report("search", state, values)
    if state == "waiting for a position" and mission.needs_position:
        report.faults.append((WARN, "no position yet: a fence or an autopilot needs one first"))
    if mission.stranded:
        report.faults.append((ERROR, "no route stays in the allowed water: check the fence"))
    return report


def journal_report(mission: Mission) -> Report:
    """Whether the mission is being kept."""
    record, writer = mission.record, mission.record.writer
    torn = record.past.torn if record.past else 0
    values = {"path": writer.path, "resumed": record.past is not None, "torn_bytes": torn}
    report = Report("journal", "written", values)
    if writer.error is not None:
        fate = "it has stopped" if writer.stopped else "records wait in memory until it can be"
        text = f"the journal cannot be written ({writer.error.strerror}): {fate}"
        report.faults.append((ERROR, text))
    if torn:
        report.faults.append((WARN, "the journal's last record was torn, and is left out"))
    if record.export_error:
        report.faults.append((WARN, record.export_error))
    return report


class VehicleHealth:
    """Watches one vehicle's inputs and headway. `topics` names the topic of each kind."""

    def __init__(
        self, name: str, mission: Mission, intake: Intake, topics: Mapping[str, str], timeout: float
    ) -> None:
        self._name, self._mission, self._intake = name, mission, intake
        self._topics, self._timeout = topics, timeout
        self._counts: Counter[str] = Counter()
        self._dropped: Counter[str] = Counter()
        self._recent: dict[str, float] = {}

    def report(self, seconds: float) -> Report:
        """The state now, with rates over the `seconds` since the last report."""
        intake, vehicle = self._intake, self._intake.vehicle
        route = vehicle.route
        values: dict[str, object] = {}
        for kind in self._topics:
            count = intake.streams[kind].count
            values[f"{kind}_messages"] = count
            values[f"{kind}_rate"] = round((count - self._counts[kind]) / max(seconds, 1e-3), 1)
            self._counts[kind] = count
        values |= {
            "samples": intake.kept,
            "dropped": sum(intake.dropped.values()),
            **{f"dropped: {reason}": count for reason, count in intake.dropped.items()},
            "waypoints_left": len(route.remaining) if route else 0,
            "waypoints_skipped": vehicle.skipped + (route.skipped if route else 0),
            "travelled": round(vehicle.travelled, 1),
        }
        faults = [] if self._mission.done else [*self._inputs(seconds), *self._headway()]
        return Report(self._name, "working", values, faults)

    def _inputs(self, seconds: float) -> list[tuple[int, str]]:
        streams, topics, faults = self._intake.streams, self._topics, []
        self._recent = {why: left - seconds for why, left in self._recent.items() if left > seconds}
        self._recent |= dict.fromkeys(self._intake.dropped - self._dropped, _DROP_MEMORY)
        self._dropped = self._intake.dropped.copy()
        faults += [(WARN, f"dropped: {reason}") for reason in self._recent]
        quiet = {kind for kind in topics if streams[kind].silence > self._timeout}
        if SENSOR in quiet:
            faults.append((ERROR, f"the sensor is silent: no messages on {topics[SENSOR]}"))
        if POSE in quiet and (self._intake.needs_pose or streams[POSE].count):
            faults.append((ERROR, f"the pose is silent: no messages on {topics[POSE]}"))
        if FLOW in quiet and not streams[FLOW].count:  # Many meters report only every few minutes.
            faults.append((WARN, f"the current meter is silent: no messages on {topics[FLOW]}"))
        for kind, topic in topics.items():
            if skew := streams[kind].skew:
                faults.append(
                    (
                        WARN,
                        f"stamps on {topic} are far {'ahead of' if skew > 0 else 'behind'} this"
                        " node's clock, as when sim time meets wall time: check use_sim_time",
                    )
                )
        return faults

    def _headway(self) -> list[tuple[int, str]]:
        vehicle, water, faults = self._intake.vehicle, self._mission.water, []
        route = vehicle.route
        if vehicle.stall:
            faults.append((ERROR, f"the vehicle {vehicle.stall}"))
        elif vehicle.busy and route and route.idle > self._mission.rules.stall_timeout / 3:
            faults.append((WARN, "the vehicle is making no progress, and may have stalled"))
        if route is not None and route.skipped:
            faults.append((WARN, "the vehicle skipped waypoints in this round"))
        if water is not None and vehicle.position is not None and water.breached(vehicle.position):
            faults.append((ERROR, "the vehicle is outside the allowed water"))
        return faults
