from dataclasses import replace

from support.day import Day

from pamcur_ros.core.stopping import WRONG_KIND
from pamcur_ros.mission.health import OK, WARN, search_report


def test_the_search_reports_its_estimate_and_warns_of_the_wrong_kind_of_source(tmp_path):
    day = Day(tmp_path)
    day.wait(5)
    day.mission.finish_round()
    day.step()
    assert search_report(day.mission).level == OK
    figures = {"reason": f"a plume {WRONG_KIND}", "activity": "crossing", "below": 8.0}
    day.mission.estimate = replace(day.mission.estimate, **figures)
    report = search_report(day.mission)
    assert (report.level, figures.items() <= report.values.items()) == (WARN, True)
