"""Rules for data that is well formed but implausible, because other values of the case contradict it."""
