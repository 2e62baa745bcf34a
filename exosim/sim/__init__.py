"""The simulated device: physics, motors, crutches, camera and referee."""
