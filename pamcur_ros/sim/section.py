"""Checked reading of the mappings in a scenario file."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

import yaml

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats import yamls

# Far beyond any sea or reading, and small enough that squares and products stay finite.
_LARGEST = 1e15


class Section:
    """A mapping that knows its own name, and which keys it has been asked for."""

    def __init__(self, content: Any, name: str = "") -> None:
        if not isinstance(content, dict | None):
            raise InputError(f"{name or 'the content'} is no mapping: write lines of `key: value`")
        self._content = content or {}
        self._prefix = f"{name}." if name else ""
        self._asked: list[str] = []
        self._children: list[Section] = []

    def get(self, key: str, default: Any = None) -> Any:
        """A value, unchecked."""
        self._asked.append(key)
        value = self._content.get(key)
        return default if value in (None, "") else value

    def section(self, key: str, content: Any = None) -> Section:
        """The mapping under a key, or one that was found in the list under it."""
        child = Section(self.get(key) if content is None else content, self._prefix + key)
        self._children.append(child)
        return child

    def number(
        self, key: str, default: float | None, low: float = -_LARGEST, high: float = _LARGEST
    ) -> float:
        """A number from `low` to `high`. With no default it must be there."""
        value = self.get(key, default)
        if not low <= _as_number(value) <= high:
            raise self.refusal(key, value, f"give a number{_span(low, high)}")
        return _as_number(value)

    def numbers(
        self, key: str, count: int, default: Any = None, low: float = -_LARGEST
    ) -> tuple[float, ...]:
        """A list of `count` numbers, none below `low`."""
        value = self.get(key, default)
        numbers = tuple(map(_as_number, value)) if isinstance(value, list | tuple) else ()
        if len(numbers) != count or not all(low <= number <= _LARGEST for number in numbers):
            raise self.refusal(key, value, f"give a list of {count} numbers{_span(low, _LARGEST)}")
        return numbers

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        """One of some words."""
        value = self.get(key, default)
        if not isinstance(value, str) or value not in choices:
            raise self.refusal(key, value, f"choose one of {', '.join(choices)}")
        return value

    def refusal(self, key: str, value: Any, remedy: str) -> InputError:
        """The error for a bad value."""
        shown = "missing" if value is None else f"{value!r:.60}"
        return InputError(f"{self._prefix}{key} is {shown}: {remedy}")

    def finish(self) -> None:
        """Refuse a key that nobody asked for, here or below: it is a slip of the pen."""
        for key in self._content:
            if key not in self._asked:
                known = ", ".join(dict.fromkeys(self._asked))
                raise InputError(f"{self._prefix}{key!r:.60} is no key here: use {known}")
        for child in self._children:
            child.finish()


def parse(content: bytes) -> Section:
    """The top mapping of a YAML document."""
    try:
        document = yamls.load(content, _Loader)
    except yaml.reader.ReaderError as error:
        raise InputError(f"byte {error.position} is not plain text: save it as UTF-8") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"correct the YAML: {' '.join(str(error).split())}") from None
    return Section(document)


class _Loader(yaml.BaseLoader):
    """Leaves every value as text, since YAML 1.1 reads 010 as 8, and refuses a repeated key."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = [key.value for key, _ in node.value if isinstance(key, yaml.ScalarNode)]
        if len(set(names)) < len(names):
            raise ValueError(f"{max(names, key=names.count)!r} is given twice")
        return super().construct_mapping(node, deep)


def _as_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _span(low: float, high: float) -> str:
    if high < _LARGEST:
        return f" from {low:g} to {high:g}"
    return f", {low:g} or more" if low > -_LARGEST else ""
