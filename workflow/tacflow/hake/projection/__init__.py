"""Tests a TAC rule in closed loop, on operating models from the user's assessment."""
