"""Worker processes, from the standard library. They know nothing of cases, and call any function that they are sent."""
