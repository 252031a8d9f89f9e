"""Files in, typed case out."""
