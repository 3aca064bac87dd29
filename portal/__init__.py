"""The Django project: settings, URLs, tasks, commands, sign-in and the sandbox.

It may import any app, but no plugin.
"""

import old_names  # noqa: F401
