"""A user's newest notifications, which every open page asks for."""

from functools import lru_cache

from market.db.reading import fetch
from market.domain.roles import ScRole
from market.models import Notification, User


@lru_cache(maxsize=4096)
def _latest_query(roles: tuple[tuple[str, tuple[ScRole, ...]], ...], most: int) -> tuple[str, tuple]:
    viewer = User()
    viewer.roles = {sc_id: list(held) for sc_id, held in roles}
    return Notification.objects.visible_to(viewer).order_by("-id").values_list("id")[:most].query.sql_with_params()


def latest_ids_query(user: User, most: int) -> tuple[str, tuple]:
    """The SQL for the ids of a user's newest notifications, and its parameters.

    Every open page asks for these every moment, so the query is built once for each set of roles.
    """
    if not user.roles:
        return "SELECT 0 AS id WHERE 1 = 0", ()
    return _latest_query(tuple((sc_id, tuple(held)) for sc_id, held in user.roles.items()), most)


def latest_ids(user: User, most: int) -> list[int]:
    if not user.roles:
        return []
    return [pk for (pk,) in fetch(*latest_ids_query(user, most))]
