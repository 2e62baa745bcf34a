"""Scenario files: their schema, reading them, and turning them into a world and a device."""
