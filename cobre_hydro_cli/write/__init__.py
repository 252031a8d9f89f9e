"""Everything that changes the disk."""
