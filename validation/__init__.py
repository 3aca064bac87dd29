"""Physical validation: holds each PHY to its resource's bid and schedule.

Of the other apps, it may import `trades` and `market`.
`docs/architecture.md` gives the order of its folders, each of which may import those below it.
"""

import old_names  # noqa: F401
