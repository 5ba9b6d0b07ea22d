"""The real elevation maps that come with matplotlib."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array

# File, array, and whether the first row is the northern one.
SAMPLE_MAPS = {
    "jacksboro": ("jacksboro_fault_dem.npz", "elevation", True),
    "topobathy": ("topobathy.npz", "topo", False),
}


def sample_map(name: str) -> Array:
    """Heights in metres, with the first row in the south and the first column in the west."""
    if name not in SAMPLE_MAPS:
        raise InputError(f"the sample map is {name!r}: choose one of {', '.join(SAMPLE_MAPS)}")
    from matplotlib.cbook import get_sample_data

    file, array, north_first = SAMPLE_MAPS[name]
    try:
        with np.load(str(get_sample_data(file, asfileobj=False))) as arrays:
            heights = np.asarray(arrays[array], dtype=float)
    except OSError:
        raise InputError(
            f"this matplotlib came without its sample file {file}: install matplotlib with pip,"
            " or fly over a grid file"
        ) from None
    return heights[::-1] if north_first else heights
