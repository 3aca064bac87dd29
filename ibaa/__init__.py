"""Integrated Balancing Authority Areas: their model, schedules, prices and network studies."""

import old_names  # noqa: F401
