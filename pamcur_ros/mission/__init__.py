"""A mission around a search: its vehicles, rounds and records. Imports no ROS."""
