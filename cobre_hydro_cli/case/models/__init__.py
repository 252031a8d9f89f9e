"""One msgspec model per JSON file: the single definition of each format."""
