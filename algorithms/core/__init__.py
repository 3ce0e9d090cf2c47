"""What every algorithm is made of: its interface, populations, the evaluator and the search."""
