"""The Python functions that run something: `minimize` and `run_campaign`."""
