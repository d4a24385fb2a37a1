"""YAML and JSON as plain data that remembers its lines, and that data as typed objects."""
