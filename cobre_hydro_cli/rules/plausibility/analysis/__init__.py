"""The analyses behind the plausibility rules. Each takes only what it needs, and `Evidence` connects them."""
