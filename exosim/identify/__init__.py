"""Finding how a device's motors follow their commands, from a log of both."""
