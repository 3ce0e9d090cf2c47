"""Hands tasks to a pool of workers, and shows the progress."""
