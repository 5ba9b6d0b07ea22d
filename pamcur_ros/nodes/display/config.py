"""Points the shipped RViz config at a search's area and frame."""

from __future__ import annotations

import math
from collections.abc import Sequence

import yaml

from pamcur_ros.core.types import Box

_FIELD_OF_VIEW = math.radians(45)  # RViz's, from top to bottom
_ROOM = 1.26  # the view's height in longer sides, which leaves room for the text


def fitted_config(template: str, area: Sequence[float] | None, frame_id: str) -> str:
    """The config, with the whole area in view. Without an area the view stays as it is."""
    config = yaml.safe_load(template)
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame_id
    if area is not None:
        box = Box(*area)
        side = max(box.width, box.height)
        view = manager["Views"]["Current"]
        view["Focal Point"].update(X=box.centre.x, Y=box.centre.y)
        view["Distance"] = round(side * _ROOM / 2 / math.tan(_FIELD_OF_VIEW / 2), 2)
        view["Near Clip Distance"] = side / 200
    return yaml.safe_dump(config)
