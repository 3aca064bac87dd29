"""Inter-SC Trades: submitting, screening, matching and closing.

Of the other apps, it imports only `market`.
`docs/architecture.md` gives the order of its folders, each of which may import those below it.
"""

import old_names  # noqa: F401
