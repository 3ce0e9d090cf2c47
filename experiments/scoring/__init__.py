"""Quality indicators and what they are measured against."""
