"""Exports results to MLflow, as a view that can be rebuilt. No other package imports MLflow."""
