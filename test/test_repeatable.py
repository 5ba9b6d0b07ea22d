import importlib.util
import sys

from hypothesis import given, settings
from hypothesis import strategies as st


def test_a_propertys_examples_do_not_depend_on_what_has_been_imported(tmp_path, monkeypatch):
    def examples():
        drawn = []
        settings(max_examples=200)(given(st.floats(0, 1000))(lambda x: drawn.append(x)))()
        return drawn

    before, path = examples(), tmp_path / "numbers_of_ours.py"
    path.write_text("\n".join(f"N{k} = {k}.125" for k in range(1000)))
    spec = importlib.util.spec_from_file_location(path.stem, path)
    monkeypatch.setitem(sys.modules, path.stem, importlib.util.module_from_spec(spec))
    assert examples() == before
