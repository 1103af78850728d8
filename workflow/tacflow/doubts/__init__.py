"""Reasons to think that a result is wrong although every record could be read."""
