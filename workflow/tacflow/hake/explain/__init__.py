"""Why the hake indices are what they are. The TAC depends on nothing here."""
