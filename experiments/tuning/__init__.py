"""Searches for an algorithm's best settings by racing. It runs no cell itself."""
