"""Readying an install and serving it on one host: `intersc init`, `serve` and `demo`. It may import any app."""
