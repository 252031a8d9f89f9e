"""Steps that several releases share or that are too long for a release module, and the helpers of all steps."""
