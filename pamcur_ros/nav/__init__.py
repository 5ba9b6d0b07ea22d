"""Where a vehicle is and may go, with no ROS: poses, coordinates and fences."""
