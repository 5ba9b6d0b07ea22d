"""The package as `colcon build` installs it, and the real `ros2 launch` to run it with."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
_NOT_SOURCE = (".*", "build", "install", "log", "docs", "test", "*.egg-info", "__pycache__")


class Workspace:
    """An install folder. Stand-ins for absent packages can be added to it."""

    def __init__(self, folder):
        self.folder, self.extras = folder, folder / "stand_ins"
        self.index = self.extras / "share/ament_index/resource_index/packages"
        self.index.mkdir(parents=True)

    def stand_in(self, package, executable, script):
        """Answer for a package's executable with a Python script."""
        (self.index / package).touch()
        (self.extras / "share" / package).mkdir(exist_ok=True)
        path = self.extras / "lib" / package / executable
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!{sys.executable}\n{script}")
        path.chmod(0o755)
        return path

    def launch(self, ros, file, *words, **arguments):
        """Start `ros2 launch` in the test's domain and folder, with the workspace sourced."""
        script = 'source "$1"; export AMENT_PREFIX_PATH="$2:$AMENT_PREFIX_PATH"; cd "$3"; shift 3'
        places = self.folder / "install" / "local_setup.bash", self.extras, ros.folder
        given = [f"{name}:={value}" for name, value in arguments.items()]
        command = ["ros2", "launch", "pamcur_ros", file, *words, *given]
        return ros.start(["bash", "-c", f'{script}; exec "$@"', "-", *places, *command])


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    # Our own launch/ folder imports as `launch`, so that name proves nothing.
    if not (shutil.which("ros2") and importlib.util.find_spec("launch_ros")):
        pytest.skip("`ros2 launch` is not installed: source a ROS 2 distribution")
    if not shutil.which("colcon"):
        pytest.skip("colcon is not installed")
    folder = tmp_path_factory.mktemp("workspace")
    shutil.copytree(ROOT, folder / "src/pamcur_ros", ignore=shutil.ignore_patterns(*_NOT_SOURCE))
    built = subprocess.run(["colcon", "build"], cwd=folder, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr
    return Workspace(folder)
