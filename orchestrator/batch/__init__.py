"""Campaigns on Slurm: submitting them, and what their jobs do."""
