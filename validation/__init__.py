"""Physical validation: holds each PHY to its resource's bid and schedule."""

import old_names  # noqa: F401
