"""The one description of each input: a model per JSON file, and the columns of each table."""
