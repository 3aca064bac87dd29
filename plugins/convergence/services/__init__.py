"""Applies the rule to a trade date. It may import the plugin's `models`, `settings` and `domain`."""
