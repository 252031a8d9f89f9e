"""One module per subject. A rule is a pure function from a study to faults, beside its documentation."""
