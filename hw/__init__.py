"""The device: RealSense, the socket, and the hardware Backend."""
