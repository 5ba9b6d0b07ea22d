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


def test_a_current_carries_the_leak_and_the_operator_knows_it_roughly():
    scenario = load_scenario("leak", 1, current=(0, -0.2))
    vent, briefing = scenario.field.peak, scenario.briefing()
    south, north = scenario.field(np.add(vent, [(0, -10), (0, 10)]))
    assert south > 0.1 > 1e-6 > north
    assert vent == load_scenario("leak", 1).field.peak
    assert briefing["source"] == "plume"
    assert 0 < math.dist(briefing["flow"], (0, -0.2)) < 0.15


@pytest.mark.parametrize(
    ("current", "cause"), [((0, 0), "to carry a plume"), ("east", "current is 'east'")]
)
def test_a_plume_needs_moving_water(current, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario("leak", current=current)


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ("flow: [0.1, 0]", {"source": "plume", "flow": [0.1, 0]}),
        ("flow: unknown", {"source": "plume"}),
        ("source: peak", {}),
    ],
)
def test_the_file_may_say_what_the_operator_knows(load, keys, told):
    briefing = load(HEAD + "field: {kind: plume}\nbriefing: {" + keys + "}").briefing()
    assert {key: briefing[key] for key in ("source", "flow") if key in briefing} == told


def test_a_magnetic_body_takes_its_directions_in_degrees(load):
    keys = "kind: magnetic, peak: [50, 20], below: 10, earth: [90, 0], moment: [90, 0]"
    point, block = (load(HEAD + "field: {" + keys + more) for more in ("}", ", size: [30, 2, 2]}"))
    places = np.array([(50, 20), (60, 30), (60, 20)])
    assert point.field(places)[:2] == pytest.approx([1, 0], abs=1e-3)
    assert block.field(places)[2] > 0.8 > 0.2 > point.field(places)[2]
    assert (point.briefing()["source"], point.seek) == ("dipole", "max")


def test_a_sensors_faults_come_from_the_file(load):
    faults = "drift: 1, step: -0.2, step_time: 30, clip: 0.5"
    scenario = load(HEAD + "max_distance: 100\nfield: {kind: none}\nsensor: {" + faults + "}")
    values = scenario.flight().fly([(100, 0)]).values
    assert values[[0, 20, 100, 199]] == pytest.approx([0, 0.1, 0.3, 0.5])


def test_a_scenario_of_the_first_release_reads_as_it_did_then():
    values = load_scenario("cold_seep", 2).flight().fly([(120, 90)]).values
    assert values[[0, 60, -1]] == pytest.approx([7.9717709001, 7.9769297958, 7.5398304123], 1e-10)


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
        (HEAD + "field: {kind: puffs, flow: [0, 0]}", "field.flow .* carry a plume"),
        (HEAD + "field: {kind: puffs, widths: [9, 9]}", "is no key"),
        (HEAD + "field: {kind: magnetic, below: 3, size: [9, 9, 9]}", "top under the sensor"),
        (HEAD + "field: {kind: magnetic, earth: [120, 0]}", "from -90 to 90"),
        (HEAD + "briefing: {source: wreck}", "one of peak, plume, dipole"),
        (HEAD + "sensor: {heading_error: 0.08}", "a list of 2 numbers"),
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
    *("sensor.drift", "sensor.tide_period", "sensor.warm_up_time", "sensor.clip", "briefing.flow"),
    *(f"field.kind: puffs.{key}" for key in ("flow", "height", "meander", "growth")),
    *(f"field.kind: plume.{key}" for key in ("reach", "width")),
    *(f"field.kind: magnetic.{key}" for key in ("below", "size", "earth", "gradient")),
)
WORDS = ("[", "]", "{", "}", ", ", ": ", "1", "0", "-", "e999", "e-200", ".nan", "2026-13-01", "~")
TAGS = ("!!int ", "!!bool ", "!!timestamp ", "!!set ", "!!map ", "&a ", "*a", "raster", "family")


@given(st.sampled_from(KEYS), st.lists(st.sampled_from(WORDS + TAGS), max_size=5))
def test_any_text_gives_a_field_or_a_refusal(load, key, words):
    with contextlib.suppress(InputError):
        scenario = load(
            HEAD + key.replace(".", ":\n  ", 1).replace(".", "\n  ") + ": " + "".join(words)
        )
        assert np.isfinite(scenario.flight().fly([(9, 9)]).values).all()
