"""Edits and questions that the steps of several releases share."""
