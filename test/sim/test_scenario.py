import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros import InputError, Search, Status
from pamcur_ros.sim.scenario import load_scenario, scenario_names

HEAD = "version: 1\narea: [0, 0, 100, 50]\n"


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenarios") / "mine.yaml"

    def load(text, encoding="utf-8"):
        path.write_text(text, encoding=encoding)
        return load_scenario(path)

    return load


@pytest.mark.parametrize("name", scenario_names())
def test_a_shipped_scenario_can_be_searched(name):
    scenario = load_scenario(name)
    flight = scenario.flight()
    estimate = flight.round(Search(**scenario.briefing()))
    assert 0 < flight.vehicle.travelled == pytest.approx(estimate.travelled)
    assert estimate.samples == pytest.approx(estimate.travelled / scenario.spacing, rel=0.05)


def test_a_flight_finds_the_source_and_repeats_with_its_seed():
    scenario = load_scenario("gaussian", seed=3)
    first, second = (scenario.flight().run(Search(**scenario.briefing())) for _ in range(2))
    assert first == second
    assert first.status in (Status.CONVERGED, Status.BUDGET_SPENT)
    assert math.dist(first.peak, scenario.field.peak) < 2
    assert scenario.field.peak != load_scenario("gaussian", seed=4).field.peak


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_the_file_says_is_what_is_flown(load, encoding):
    scenario = load(
        HEAD
        + """
max_distance: 1e3
vehicle: {start: [5, 6], speed: 2, spacing: 0.5, depth: 012}
field:
  peak: [60, 20]
  widths: [10, 5]
  profile: [laplacian, {family: power_law, power: 1, decay: 2}]
  profile_y: {family: exponential, power: 4}
sensor: {offset: 7, gain: -2}
""",
        encoding,
    )
    assert (scenario.start, scenario.speed, scenario.depth) == ((5, 6), 2, 12)
    assert scenario.briefing()["seek"] == "min"
    assert scenario.max_distance == 1000
    assert scenario.field(np.array([[70, 25]])) == pytest.approx(math.exp(-1.25) / 4)
    log = scenario.flight().fly([(60, 6), (60, 20)])
    assert (len(log.values), log.values[-1]) == (138, 5)


def test_a_real_map_is_read_in_its_own_units(load):
    scenario = load(HEAD + "field: {kind: raster, sample: jacksboro}")
    sensor = scenario.sensor
    assert sensor.offset + sensor.gain * scenario.field(np.array([scenario.field.peak])) == (
        pytest.approx(1076)
    )


def test_a_grid_file_lies_beside_its_scenario_and_may_hold_a_minimum(tmp_path):
    np.save(tmp_path / "depths.npy", [[0, 5, 6, 7], [0, 8, 2, 9], [0, 0, 0, 0]])
    field = "field: {kind: raster, file: depths.npy, seek: min, crop: [1, 0, 3, 1]}"
    (tmp_path / "pit.yaml").write_text(HEAD + field)
    scenario = load_scenario(tmp_path / "pit.yaml")
    assert (scenario.field.peak, scenario.seek) == ((50, 50), "min")
    assert scenario.flight().fly([(50, 0), (50, 50)]).values[[99, -1]] == pytest.approx([6, 2])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "version is missing"),
        ("- 1", "no mapping"),
        ("version: 2", "reads `version: 1`"),
        ("version: 1\narea: [0, 0, 9]", "area is .* 4 numbers"),
        ("version: 1\narea: [9, 0, 0, 9]", "is empty"),
        (HEAD + "sensor: {nosie: 0.1}", "sensor.'nosie' is no key here: use .*noise"),
        (HEAD + "sensor: {noise: 2%}", "sensor.noise is '2%'"),
        (HEAD + "sensor: {noise: 0,1}", "is no key"),
        (HEAD + "sensor: {spikes: 5}", "from 0 to 1"),
        (HEAD + "sensor: {}\nsensor: {}", "'sensor' is given twice"),
        (HEAD + "vehicle: {speed: 0}", "vehicle.speed"),
        (HEAD + "vehicle: {spacing: 1e-9}", "vehicle.spacing"),
        (HEAD + "clutter: {rocks: 2.5}", "whole number"),
        (HEAD + "field: {kind: none, peak: [1, 1]}", "is no key"),
        (HEAD + "field: {profile: gauss}", "one of gaussian"),
        (HEAD + "field: {kind: raster, sample: topobathy, crop: [0, 0, 9, 91]}", "120 by 91"),
        (HEAD + "field: {angle: 45}", "field.angle"),
        (HEAD + "field: {peak: [.nan, 1]}", "field.peak"),
        (HEAD + "field: [", "correct the YAML"),
        (HEAD + "field: !!python/name:os.getcwd x", "field is no mapping"),
    ],
)
def test_a_mistake_is_named_in_one_line(load, text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load(text)
    assert "mine.yaml" in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_a_legacy_code_page_is_named(load):
    with pytest.raises(InputError, match="save it as UTF-8"):
        load(HEAD + "# Tromsø harbour", "cp1252")


def test_an_unknown_name_lists_the_scenarios():
    with pytest.raises(InputError, match=r"one of .*seabed"):
        load_scenario("sea bed")


KEYS = (
    *("max_distance", "field", "field.kind", "field.peak", "field.widths", "field.profile"),
    *("field.angle", "clutter.speckle", "clutter.rocks", "sensor.lag", "vehicle.start"),
)
WORDS = ("[", "]", "{", "}", ", ", ": ", "1", "0", "-", "e999", "e-200", ".nan", "2026-13-01", "~")
TAGS = ("!!int ", "!!bool ", "!!timestamp ", "!!set ", "!!map ", "&a ", "*a", "raster", "family")


@given(st.sampled_from(KEYS), st.lists(st.sampled_from(WORDS + TAGS), max_size=5))
def test_any_text_gives_a_field_or_a_refusal(load, key, words):
    with contextlib.suppress(InputError):
        scenario = load(HEAD + key.replace(".", ":\n  ") + ": " + "".join(words))
        assert np.isfinite(scenario.flight().fly([(9, 9)]).values).all()
