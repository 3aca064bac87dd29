"""The Django project: settings, URLs, tasks, commands, sign-in and the sandbox."""

import old_names  # noqa: F401
