"""What the localizer shows in RViz."""

from pamcur_ros.nodes.display.publishing import Display

__all__ = ["Display"]
