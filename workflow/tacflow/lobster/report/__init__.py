"""Rock lobster's part of the report."""
