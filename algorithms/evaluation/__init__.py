"""The way from an algorithm to its problem: an evaluator, a log of evaluations, and a backend."""
