"""A true world on the check's model, to learn in at speed. Nothing that happens here is a verdict."""
