"""Measurements of exosim itself: the paper reproduced, and speed."""
