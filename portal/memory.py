import gc


def collect_garbage_less_often() -> None:
    """A close makes millions of small objects with no cycles. At Python's usual pace, looking for some takes a third
    of its time."""
    gc.set_threshold(200_000, 50, 100)
