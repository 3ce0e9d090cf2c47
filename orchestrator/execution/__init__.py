"""Running cells in slices of time, on a pool of workers."""
