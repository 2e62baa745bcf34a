"""A lab's own exoskeleton, from its URDF file."""
