"""Results as numeric functions, in this process or as source files."""
