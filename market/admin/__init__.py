from market.admin import atlas, feeds, master, operations, outbox

__all__ = ["atlas", "feeds", "master", "operations", "outbox"]
