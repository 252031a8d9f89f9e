"""The language of generic constraints: text to a tree (`syntax`), and a tree to a linear form (`linear`)."""
