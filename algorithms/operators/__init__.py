"""The operators that algorithms share. Each works on plain arrays of minimized objectives."""
