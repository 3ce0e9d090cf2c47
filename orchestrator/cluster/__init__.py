"""The one corner that imports Ray."""
