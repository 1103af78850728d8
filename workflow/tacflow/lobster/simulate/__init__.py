"""An invented lobster fishery whose truth is known."""
