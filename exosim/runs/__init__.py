"""One run: walking it, writing it down, and judging it."""
