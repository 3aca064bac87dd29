"""InterSC's plugin interface. A plugin imports only `intersc.apps`, `.models`, `.admin` and `.interface`."""

import old_names  # noqa: F401
