"""The research surveys."""
