"""Helpers for tests and benchmarks. They are not installed with the package."""
