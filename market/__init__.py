"""The market that trades rest on: its clock, master data, feeds, users and notifications.

It imports no other app.
`docs/architecture.md` gives the order of its folders, each of which may import those below it.
"""

import old_names  # noqa: F401
