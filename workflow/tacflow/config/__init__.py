"""A project's config: its schema and its loader."""
