"""Cape hake: from drags, landings and survey hauls to the TAC."""
