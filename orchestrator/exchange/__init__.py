"""Imports, exports and merges results."""
