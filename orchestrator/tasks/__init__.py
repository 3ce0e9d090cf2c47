"""Splits a job into tasks, each of which advances it for a slice of time, and runs them in a worker."""
