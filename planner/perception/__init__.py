"""Depth frame → planes → terrain and obstacles → remembered map."""
