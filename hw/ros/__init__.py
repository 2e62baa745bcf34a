"""ROS 1, as the paper's authors use it, with no ROS installed."""
