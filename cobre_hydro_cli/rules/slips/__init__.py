"""Data that is well formed and wrong: each plant against itself, its neighbours and its river."""
