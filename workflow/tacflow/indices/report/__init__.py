"""The report's part on indices, for any stock."""
