"""Carry a case forward to a later release, in memory."""
