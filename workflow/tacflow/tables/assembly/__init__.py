"""Puts records together from the tables of a database: joins, long-form catch and formulas."""
