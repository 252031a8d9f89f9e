"""Two cases in, what differs in their meaning out."""
