"""The built-in specs and studies, as YAML."""
