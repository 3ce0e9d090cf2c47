"""Writes the report, which is one self-contained HTML page about a results folder."""
