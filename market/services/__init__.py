"""Runs the clock, loads files, and manages users and notifications. It may import `import_export` and below."""
