"""The compact fit, which uses fewer planes than the hull and places them better."""
