"""What runs on the device: perception, gait generation, the step check and the walk loop."""
