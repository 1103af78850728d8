"""What was revised since the compared release, and what that does to each TAC.

`release` says which inputs stand behind a TAC, and `listing` lists their changes, which
`audit.matching` finds. `undoing` says how to take the corrections' changes back. `reruns` sets the
release's TAC again as variants, `weighing` divides the change in tonnes and raises the doubt, and
`stages` joins them.
"""
