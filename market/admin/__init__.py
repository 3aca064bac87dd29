from market.admin import atlas, dated, feeds, master, operations, outbox

__all__ = ["atlas", "dated", "feeds", "master", "operations", "outbox"]
