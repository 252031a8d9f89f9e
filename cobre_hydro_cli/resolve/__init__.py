"""What applies to each plant at each stage. Nothing here assumes that the case is sound."""
