"""Gymnasium environments on the same simulator, referee and worlds as `exosim run`."""
