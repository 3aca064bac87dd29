"""The plugins that come with InterSC. Each uses only the published interface."""

import old_names  # noqa: F401
