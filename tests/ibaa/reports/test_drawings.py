"""The layout of the drawings."""

from itertools import combinations

from ibaa.reports.labels import Box, Label, Point, placed
from ibaa.reports.maps import INTERTIE, POINT, SOURCE, AreaMap, Path, Place
from ibaa.templatetags.ibaa_maps import _as_tree, _in_columns


def edges(box):
    x, y = box.middle
    return x - box.width / 2, x + box.width / 2, y - box.height / 2, y + box.height / 2


def are_apart(one, other):
    (left, right, top, bottom), (its_left, its_right, its_top, its_bottom) = edges(one), edges(other)
    return right <= its_left or its_right <= left or bottom <= its_top or its_bottom <= top


def test_the_labels_of_close_places_lie_on_no_other_label_and_on_no_mark():
    places = [Point(100, 100), Point(120, 102), Point(110, 118)]
    marks = [Box(place, 12, 12) for place in places]
    boxes = [box for _, box in placed([Label("GOLD HILL", "", place, 7) for place in places], marks, 300, 300)]
    assert len(boxes) == 3
    assert all(are_apart(*pair) for pair in combinations(boxes + marks, 2))


def test_a_label_with_no_room_is_left_out():
    assert placed([Label("A LONG NAME", "", Point(20, 20), 7)], [], 40, 40) == []


AREA = AreaMap(
    "X",
    [Place(INTERTIE, "BG"), Place(POINT, "P"), Place(SOURCE, "HUB"), Place(SOURCE, "UNIT"), Place(SOURCE, "SPARE")],
    {Path("BG", "P", "HUB"): False, Path("BG", "", "UNIT"): True},
)


def outline(branches):
    return {each.place.code: outline(each.below) for each in branches}


def test_on_a_phone_each_place_stands_under_the_one_that_it_feeds():
    assert outline(_as_tree(AREA)) == {"BG": {"UNIT": {}, "P": {"HUB": {}}}, "SPARE": {}}


def test_a_line_straight_to_a_resource_passes_behind_no_point():
    drawn = _in_columns(AREA)
    (point,) = (box for box in drawn["boxes"] if box.place.kind == POINT)
    _into_lane, across = (path for path, is_own in drawn["links"] if is_own)
    height = int(across.split()[1].partition("H")[0])
    assert not point.y <= height <= point.y + point.column.box_height
