"""Edit each field of sound cases, and compare our verdict with the solver's."""
