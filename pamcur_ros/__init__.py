"""Steer a vehicle to the source of a field, and bound it with a box."""

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.method import Finding, Method, Survey
from pamcur_ros.core.search import Search
from pamcur_ros.core.types import Box, Estimate, Point, Status

__version__ = "0.1.0"
__all__ = [
    "Box",
    "Estimate",
    "Finding",
    "InputError",
    "Method",
    "Point",
    "Search",
    "Status",
    "Survey",
]
