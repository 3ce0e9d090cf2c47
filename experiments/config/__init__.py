"""Reads and checks campaign files, and resolves them into configurations."""
