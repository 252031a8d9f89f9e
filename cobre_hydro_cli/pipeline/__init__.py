"""The steps that commands share: read and check a case, then fit it."""
