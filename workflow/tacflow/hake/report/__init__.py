"""Hake's part of the report."""
