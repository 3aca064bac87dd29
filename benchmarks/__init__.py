"""The benchmark and its made-up markets. It may import any app, and is not in the wheel."""
