"""Fit the planes of a whole case, and read the solver runs that show where its plants operate."""
