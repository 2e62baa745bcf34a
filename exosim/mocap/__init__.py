"""Motion capture files in, demonstrations of single steps out."""
