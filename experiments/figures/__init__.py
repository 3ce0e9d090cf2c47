"""Draws the figures, in the sizes and formats that papers need."""
