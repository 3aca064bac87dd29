"""What an input is declared with: columns, rows and kinds of sheet. It may import `services` and below."""
