"""What one depth frame shows: planes, the kind of terrain and obstacles. This is the paper's perception."""
