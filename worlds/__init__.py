"""Terrain as plain geometry, and its seeded generators."""
