import gc


def collect_garbage_less_often() -> None:
    """Makes Python look for reference cycles much less often than usual.

    A close makes millions of small objects with no cycles. At the usual pace, looking takes a third of its time.
    """
    gc.set_threshold(200_000, 50, 100)
