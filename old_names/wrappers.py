"""Released functions whose work has been divided or merged. Each keeps its old arguments and results."""

from market.models import User
from trades.filters import filters_in
from trades.models import SavedView
from trades.services import presets


def save_view(user: User, *, title: str, query: str) -> SavedView:
    return presets.save_view(user, title=title, query=filters_in(query))
