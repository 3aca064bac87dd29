"""The power-flow solver and its case reader. It may import `models` and `domain`."""
