"""What users keep for next time: an SC's trade templates, and a user's blotter views."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError

from market.domain.roles import ScRole
from market.models import User
from trades.models import SavedView, TradeTemplate

TEMPLATE_TERMS = ("product", "market", "from_sc", "to_sc", "location", "name", "depends_on")
MOST_TEMPLATES = 200
MOST_VIEWS = 30


def save_template(
    user: User, *, sc_id: str, title: str, terms: Mapping[str, str], hourly_mw: Mapping[str, str]
) -> TradeTemplate:
    """Saves a template, in place of any with that title. Its terms are screened only when it is sent."""
    sc_id = user.acting_as(ScRole.TRADER, sc_id)
    own = TradeTemplate.objects.filter(sc=sc_id)
    if own.exclude(title=title).count() >= MOST_TEMPLATES:
        raise ValidationError(f"An SC keeps at most {MOST_TEMPLATES} templates. Delete one first.")
    content = {"terms": {name: terms.get(name, "") for name in TEMPLATE_TERMS}, "hourly_mw": dict(hourly_mw)}
    template, _ = own.update_or_create(sc_id=sc_id, title=title, defaults=content)
    return template


def save_view(user: User, *, title: str, query: str) -> SavedView:
    """Keeps a query of the blotter under a title, in place of any view with that title."""
    own = SavedView.objects.filter(user=user)
    if own.exclude(title=title).count() >= MOST_VIEWS:
        raise ValidationError(f"You can keep at most {MOST_VIEWS} views. Delete one first.")
    view, _ = own.update_or_create(user=user, title=title, defaults={"query": query})
    return view
