"""Measures, patterns and pictures of finished runs."""
