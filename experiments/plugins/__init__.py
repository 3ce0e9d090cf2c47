"""Problems and algorithms that come from outside: files, modules, entry points and pymoo."""
