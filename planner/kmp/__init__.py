"""GMM/GMR, KMP and LC-KMP on plain arrays."""
