"""Find what differs in meaning between two cases. `cases.compare` calls the other modules, one for each subject."""
