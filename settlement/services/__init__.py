"""Settles trade dates, and publishes statements. It may import `import_export` and below."""
