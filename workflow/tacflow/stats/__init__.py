"""Estimators with no fish in them."""
