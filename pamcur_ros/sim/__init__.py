"""Simulated fields, seabed clutter, a sensor and a vehicle. No ROS."""
