"""An invented hake fishery with known abundance."""
