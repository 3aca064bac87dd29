"""Validates chains before, at and after the close. It may import `import_export` and below."""
