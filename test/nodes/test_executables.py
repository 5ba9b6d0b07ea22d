"""The installed programs, as setup.py names them."""

import re
import signal
import sys

import pytest
from support.ros import ROOT

pytestmark = pytest.mark.ros

ENTRIES = dict(re.findall(r'"(\w+) = (pamcur_ros\S+)"', (ROOT / "setup.py").read_text()))
NODES = ["follower_node", "localizer_node", "player_node", "simulator_node"]
SIGNAL_AT_NUMPY = """
import signal
sys.addaudithook(lambda event, a: event == "import" and a[0] == "numpy" and signal.raise_signal({}))
"""


def start(ros, name, *words, prelude=""):
    module, function = ENTRIES[name].split(":")
    script = f"import sys\n{prelude}\nfrom {module} import {function}\nsys.exit({function}())"
    return ros.start([sys.executable, "-c", script, *words])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("name", NODES)
def test_a_signal_during_a_nodes_imports_ends_it_quietly(ros, name, number):
    process = start(ros, name, prelude=SIGNAL_AT_NUMPY.format(int(number)))
    assert (process.wait(), process.output) == (0, "")


def test_ctrl_c_during_the_commands_imports_ends_it_quietly(ros):
    process = start(ros, "pamcur", "locate", "a", prelude=SIGNAL_AT_NUMPY.format(2))
    assert (process.wait(), process.output) == (130, "")


def test_a_node_runs_and_its_exit_code_comes_through(ros):
    process = start(ros, "localizer_node")
    assert process.wait() == 2
    assert "set one of the parameters area" in process.output
