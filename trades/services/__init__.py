"""Submits, accepts, amends and closes trades. It may import `import_export` and below."""
