"""Built-in instruments, collectors, models and published tables."""
