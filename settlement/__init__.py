"""Settlement: prices the final trades, and publishes each SC's statement.

Of the other apps, it may import `validation`, `trades` and `market`.
`docs/architecture.md` gives the order of its folders, each of which may import those below it.
"""

import old_names  # noqa: F401
