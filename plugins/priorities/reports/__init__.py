"""The plugin's declared pages. It may import `sheets` and below."""
