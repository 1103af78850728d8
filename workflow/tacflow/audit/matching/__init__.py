"""Matches the records of two runs by their content, for `diff` and for the revisions.

`held` says what a run holds of an input, and `columns` what can be compared. `records` reads that,
with `sums` for rows that add up. `matcher` pairs the records, with `pairs` for those that are
equal, `resemblance` for those that were edited, and `links` for the landings and hauls that they
name. `changes` lists what differs, `causes` says with `moves` whether a correction did it, and
`groups` tells it in sentences.
"""
