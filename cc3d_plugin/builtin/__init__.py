"""The embedded Metropolis engine."""
