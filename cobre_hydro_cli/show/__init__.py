"""What the `show` command shows: the cascade, the values of one plant, or a table."""
