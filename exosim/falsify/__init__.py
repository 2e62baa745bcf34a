"""Searching for the walks in which a planner does harm."""
