"""Pictures and the mission report."""
