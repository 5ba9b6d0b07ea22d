import base64
import io
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.image import imread
from support.searches import mow
from support.surveys import write_survey

from pamcur_ros.cli.main import main
from pamcur_ros.nav.geodesy import LocalFrame
from pamcur_ros.sim.faults import Faults
from pamcur_ros.sim.fields import Separable
from pamcur_ros.sim.sensor import Sensor

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


class Page(HTMLParser):
    def __init__(self, log, *words):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        assert main(["locate", str(log), "--report", str(log.parent / "dive.html"), *words]) == 0
        self.feed((log.parent / "dive.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += f" {data}"


def test_the_page_gives_the_answer_and_needs_nothing_else(tmp_path):
    log = write_survey(tmp_path / "dive.csv", LocalFrame(longitude=10.4, latitude=63.44))
    page = Page(log, "--confidence", "0.9")
    for words in ("with 90% confidence", "longitude 10.4026", "908 used, 1 dropped", "1 no value"):
        assert words in page.text
    assert len(page.links) == 4
    for link in page.links:
        kind, data = link.split(",")
        assert kind == "data:image/png;base64"
        assert imread(io.BytesIO(base64.b64decode(data))).std() > 0.05


def test_a_users_text_stays_text(tmp_path):
    name = r"<script>a</script> $\nope{$ 浊度"
    page = Page(write_survey(tmp_path / "<b>&amp;.csv", name=name))
    assert name in page.text
    assert "<b>&amp;.csv" in page.text
    assert not page.tags & {"script", "b"}


def test_no_source_makes_no_promise(tmp_path):
    page = Page(write_survey(tmp_path / "dive.csv", height=0))
    assert "No source stands out" in page.text
    assert "lies in a box" not in page.text


@pytest.mark.parametrize(
    "rows", ["1,2,3", "1,2,3\n1,2,3", "\n".join(f"{x},0,7" for x in range(50))]
)
def test_a_survey_with_nothing_to_show_still_gets_a_page(tmp_path, rows):
    (tmp_path / "dive.csv").write_text(f"x,y,value\n{rows}\n")
    assert len(Page(tmp_path / "dive.csv").links) == 4


def test_a_survey_with_no_budget_is_bounded_and_has_spent_none(tmp_path, capsys):
    log = write_survey(tmp_path / "dive.csv")
    text = Page(log).text + capsys.readouterr().out
    assert ("status   bounded" in text, "budget_spent" in text) == (True, False)
    assert main(["locate", str(log), "--json"]) == 0
    assert '"status": "budget_spent"' in capsys.readouterr().out


def test_a_grid_has_no_travel(tmp_path):
    profile = np.exp(-(np.linspace(-2, 3, 30) ** 2))
    np.save(tmp_path / "grid.npy", np.outer(profile, profile))
    text = Page(tmp_path / "grid.npy").text
    assert "900 used" in text
    assert "Travel" not in text


def test_the_page_names_what_was_levelled(tmp_path):
    sensor = Sensor(0.02, faults=Faults(step=0.4, step_time=1300))
    log = mow(Separable((130, 70), (20, 14)), sensor)
    rows = np.column_stack([log.times, log.xy, log.values])
    np.savetxt(tmp_path / "dive.csv", rows, delimiter=",", header="time,x,y,value", comments="")
    page = Page(tmp_path / "dive.csv")
    assert "levelled: step of" in page.text
    assert "they stray by what was levelled" in page.text
