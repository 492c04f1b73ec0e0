"""Ensembles: parameter sweeps and the claims they test."""
