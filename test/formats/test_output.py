import resource

import pytest

from pamcur_ros import InputError
from pamcur_ros.formats.output import check_outputs, write_whole


def test_a_write_that_runs_out_of_room_leaves_the_old_file(tmp_path):
    path = tmp_path / "box.json"
    write_whole(path, "old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))
    try:
        with pytest.raises(InputError, match="cannot write"):
            write_whole(path, "new" * 10)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", [".", "no/such/folder"])
def test_a_path_that_cannot_be_a_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="choose another path"):
        write_whole(tmp_path / name, b"")


def test_an_output_never_replaces_an_input_by_another_name(tmp_path):
    (tmp_path / "dive.csv").write_text("x")
    (tmp_path / "link.csv").symlink_to("dive.csv")
    check_outputs([tmp_path / "new.csv", None], [tmp_path / "dive.csv", None])
    with pytest.raises(InputError, match="would be lost"):
        check_outputs([tmp_path / "link.csv"], [tmp_path / "dive.csv"])
