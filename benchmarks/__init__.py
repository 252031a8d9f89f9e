"""Measurements. They are not tests, and no check depends on their figures."""
