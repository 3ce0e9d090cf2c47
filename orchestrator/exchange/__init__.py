"""Results that come from elsewhere or go elsewhere: import, export and merge."""
