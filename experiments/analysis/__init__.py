"""What results mean: statistics, rankings and sensitivity. It computes, and never formats."""
