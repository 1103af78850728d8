"""How far to trust a hake TAC. Nothing here changes it."""
