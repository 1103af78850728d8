"""Kinds of file, each read into cells of text."""
