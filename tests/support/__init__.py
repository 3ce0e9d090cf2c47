"""Inputs, helpers and fixtures that the tests of several modules share."""
