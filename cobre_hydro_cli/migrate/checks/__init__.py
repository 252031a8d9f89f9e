"""Checks of the data that `validate` leaves to the solver, before and after a migration."""
