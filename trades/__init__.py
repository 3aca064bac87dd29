"""Inter-SC Trades: submitting, screening, matching and closing."""

import old_names  # noqa: F401
