"""Statistics, rankings and sensitivity indices of results. This package computes, and never formats."""
