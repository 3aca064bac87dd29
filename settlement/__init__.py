"""Settlement: prices the final trades, and publishes each SC's statement."""

import old_names  # noqa: F401
