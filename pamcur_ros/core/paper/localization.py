"""Steps S4 to S6: the indices at which a unimodal profile close to a singular vector can peak."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.types import Array, Indices
from pamcur_ros.core.unimodal import peak_costs

_ROUNDING = 1e-12


def feasible_peaks(vector: Array, accuracy: float) -> Indices:
    """Each l for which some z ≥ 0 of unit length peaks at l and has ⟨z, vector⟩ ≥ `accuracy`.

    S4 is the first of them and S5 the last. The greatest inner product is the length of the
    unit vector's projection on the cone of such z, so no solver is needed. As in S4, the
    vector's sign is turned if that is what makes the problem feasible.
    """
    most = 1 - accuracy**2 + _ROUNDING
    found = np.flatnonzero(peak_costs(vector) <= most)
    return found if len(found) else np.flatnonzero(peak_costs(-vector) <= most)
