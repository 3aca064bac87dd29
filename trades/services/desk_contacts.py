"""An SC's desk contact, which its SC admins keep."""

from market.domain.roles import ScRole
from market.models import User
from trades.models import DeskContact


def set_desk_contact(user: User, *, sc_id: str, name: str, phone: str, email: str) -> DeskContact:
    """Replaces the SC's contact. If all three values are blank, the SC has none."""
    contact = DeskContact(
        sc_id=user.acting_as(ScRole.SC_ADMIN, sc_id), name=name.strip(), phone=phone.strip(), email=email.strip()
    )
    contact.clean_fields()
    if contact.name or contact.phone or contact.email:
        DeskContact.objects.bulk_create(
            [contact], update_conflicts=True, unique_fields=["sc"], update_fields=["name", "phone", "email"]
        )
    else:
        DeskContact.objects.filter(sc=contact.sc_id).delete()
    return contact
