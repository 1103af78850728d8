"""The hake TAC rules, as pure functions."""
