"""The rules for screening and matching. It imports no Django, and no folder but a `domain`."""
