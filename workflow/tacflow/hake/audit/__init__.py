"""Hake's part of `diff` and `trace`."""
