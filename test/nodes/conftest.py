from support.ros import ros  # noqa: F401
from support.workspace import workspace  # noqa: F401
