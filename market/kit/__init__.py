"""What IBAAs and plugins are built from. A table is declared once, and has a file, a form and an API route."""
