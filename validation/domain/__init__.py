"""The rules that cut a chain of PHYs. It imports no Django, and no folder but a `domain`."""
