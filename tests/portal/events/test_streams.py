"""The pace, at ten pages a second. That allows a burst of 50, and one refresh a second."""

from portal.events.access import Access
from portal.events.streams import Pace, Stream, newly_behind

START = 1000.0


def streams(count, told_at=START, **state):
    return [Stream("made-up", Access(1, False, False, frozenset()), told_at, **state) for _ in range(count)]


def told(pace, pages, now):
    chosen = pace.choose(pages, now)
    for each in chosen:
        each.tell(now)
    return chosen


def test_a_page_with_no_news_is_left_alone():
    assert told(Pace(10), streams(5), START + 59) == []


def test_a_page_with_news_is_told_at_once_and_only_once():
    pace, pages = Pace(10), streams(1, has_news=True)

    assert told(pace, pages, START) == pages
    assert told(pace, pages, START + 1) == []


def test_a_page_with_constant_news_is_told_twice_a_second_after_a_burst_of_four():
    pace, [page] = Pace(10), streams(1)
    count = 0
    for step in range(8 * 3 + 1):
        page.has_news = True
        count += len(told(pace, [page], START + step / 8))

    assert count == 4 + 2 * 3


def test_news_for_every_page_is_spread_out():
    pace, pages = Pace(10), streams(75, has_news=True)

    assert [len(told(pace, pages, START + second)) for second in range(5)] == [50, 10, 10, 5, 0]


def test_the_page_that_has_gone_longest_untold_comes_first():
    [oldest] = streams(1, told_at=START - 1, has_news=True)

    assert oldest in told(Pace(10), [*streams(60, has_news=True), oldest], START)


def test_pages_behind_the_clock_leave_room_for_news():
    pace, behind = Pace(10), streams(1000, is_behind_the_clock=True)
    assert len(told(pace, behind, START)) == 25

    with_news = streams(25, has_news=True)
    assert told(pace, behind + with_news, START) == with_news


def test_a_thousand_pages_do_not_refresh_together_after_a_minute():
    pace, pages = Pace(10), streams(1000)

    assert [len(told(pace, pages, START + 60 + second)) for second in range(3)] == [2, 1, 1]


def test_a_page_whose_news_has_waited_two_seconds_is_warned_once():
    [waiting] = streams(1, has_news=True)
    pages = [waiting, *streams(1)]
    assert newly_behind(pages, START) == []
    assert newly_behind(pages, START + 2) == [waiting]

    waiting.warn()
    assert newly_behind(pages, START + 3) == []


def test_a_page_that_has_been_told_starts_its_next_wait_afresh():
    [page] = streams(1, has_news=True)
    newly_behind([page], START)
    page.warn()
    page.tell(START + 5)
    page.has_news = True

    assert newly_behind([page], START + 6) == []
    assert newly_behind([page], START + 8) == [page]
