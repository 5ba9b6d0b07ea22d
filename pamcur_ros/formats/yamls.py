"""Loads YAML that users wrote, refusing what would take unbounded time or memory."""

from __future__ import annotations

from typing import Any

import yaml

_MOST_BYTES = 2**20
_MOST_VALUES = 200_000


def load(content: bytes, loader: type[yaml.BaseLoader]) -> Any:
    """The document. A few nested aliases can stand for billions of values, so they are counted."""
    if len(content) > _MOST_BYTES:
        raise yaml.YAMLError(f"it is over the limit of {_MOST_BYTES // 2**20} MiB: shorten it")
    parser = loader(content)
    try:
        root = parser.get_single_node()
        waiting, count = [root], 0
        while waiting:
            node = waiting.pop()
            if isinstance(node, yaml.CollectionNode):
                nested = isinstance(node, yaml.MappingNode)
                children = [part for pair in node.value for part in pair] if nested else node.value
                waiting += children
                count += len(children)
            elif node is not None:
                count += len(node.value) // 100
            if count > _MOST_VALUES:
                raise yaml.YAMLError(
                    f"its aliases expand past the limit of {_MOST_VALUES:,} values: write it out"
                    " without them"
                )
        return None if root is None else parser.construct_document(root)
    finally:
        parser.dispose()
