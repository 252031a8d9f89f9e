"""Linter and preprocessor for the hydro data of Cobre and Novomodelo cases."""

__version__ = "0.3.0"
