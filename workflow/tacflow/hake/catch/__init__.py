"""The landed hake, divided between the two species."""
