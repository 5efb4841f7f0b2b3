"""One reader for each kind of input. Each takes a file, a DataFrame or its own result."""
