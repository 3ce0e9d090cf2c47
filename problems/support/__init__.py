"""What all packages share: array types, hashes, settings, durations and text."""
