"""The rules for bids, balancing, factors and prices. It imports no Django, and no folder but a `domain`."""
