"""Runs campaigns on Slurm: the submission, and what its jobs do."""
