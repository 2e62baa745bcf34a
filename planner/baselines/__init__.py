"""The planners that ours is compared with. All use the same perception."""
