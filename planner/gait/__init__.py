"""From a map and a stance to a checked step."""
