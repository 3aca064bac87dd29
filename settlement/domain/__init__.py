"""The rules for prices, charges and rounding. It imports no Django, and no folder but a `domain`."""
