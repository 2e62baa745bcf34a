"""Where the body is and what the ground is like, kept up from frame to frame: the pose and the map."""
