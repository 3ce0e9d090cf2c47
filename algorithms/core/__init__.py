"""What the algorithms share: their interface, the survival rules, and the search that runs one."""
