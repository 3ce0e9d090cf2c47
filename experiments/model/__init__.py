"""The values that describe a campaign's work: configurations, cells, jobs and results."""
