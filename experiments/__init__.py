"""What to run and what it means: campaign files, indicators, statistics, tables and figures.

This package has no public names. Use it through `orchestrator` or the command line.
"""
