"""Integrated Balancing Authority Areas: their model, schedules, prices and network studies.

Of the other apps, it may import `settlement`, `validation`, `trades` and `market`.
`docs/architecture.md` gives the order of its folders, each of which may import those below it.
"""

import old_names  # noqa: F401
