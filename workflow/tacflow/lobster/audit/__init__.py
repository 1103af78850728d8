"""Rock lobster's part of `diff`."""
