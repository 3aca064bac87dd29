"""Balances, screens, charges and studies the IBAAs. It may import `import_export` and below."""
