"""Corrections: their file, the three ways to name records, and the one engine that applies them.

`file` reads them. `selection` finds the records that an id, a line or a `where` names. `engine`
holds each to its `guards` and changes the values, which are a record's (`records`) or, before a
database's tables are joined, a file's own cells (`cells`). `step` does all that for one input, and
`outcomes` keeps what each correction did. `release` holds that against what it did in a release,
and `new_multipliers` does so for those that the release lacks.
"""
