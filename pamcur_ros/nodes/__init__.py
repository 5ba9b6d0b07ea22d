"""Thin rclpy wrappers around the ROS-free parts."""
