"""Carries the sampling errors of the indices through any TAC rule, by simulation."""
