"""Sets up our own processes: their imports, their environment and their versions."""
