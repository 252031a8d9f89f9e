"""Findings, fits and cascades as text. Each renderer returns a string and prints nothing."""
