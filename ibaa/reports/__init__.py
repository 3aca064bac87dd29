"""The declared pages of the IBAA section. It may import `sheets` and below."""
