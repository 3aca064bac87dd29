"""A bare Django app, which gives the benchmark its baselines."""
