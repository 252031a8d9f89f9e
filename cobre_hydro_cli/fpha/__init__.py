"""Fit planes to a plant's production surface (FPHA). This package works on arrays, and reads and prints nothing."""
