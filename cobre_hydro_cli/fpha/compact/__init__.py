"""The compact fit, which uses fewer planes than the hull and places them better. Start at compact_fit.py."""
