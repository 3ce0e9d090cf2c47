"""The conformance checks that `manyfront check` runs on an algorithm or a problem."""
