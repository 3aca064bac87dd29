"""What a page is declared with: sections, tables and charts. It may import `sheets` and below."""
