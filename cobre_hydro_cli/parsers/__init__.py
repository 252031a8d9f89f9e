"""Bytes to JSON values and frames. Nothing here knows what a case holds."""
