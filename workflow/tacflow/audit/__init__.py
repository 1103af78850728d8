"""Manifests, releases, and comparisons between runs."""
