"""Hours, codes, numbers, roles and rule sets. It imports no Django, and no folder but a `domain`."""
