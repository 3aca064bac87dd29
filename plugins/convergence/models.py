from django.db import models

from intersc.models import ExactField, Hourly, mw_field, sc_field
from plugins.convergence.domain.rule import Virtuals


class VirtualPosition(Hourly):
    """One SC's virtual awards in one hour, as the ISO loaded them."""

    sc = sc_field()
    internal_demand_mw = mw_field("internal demand")
    internal_supply_mw = mw_field("internal supply")
    intertie_demand_mw = mw_field("intertie demand")
    intertie_supply_mw = mw_field("intertie supply")
    import_cut_mw = mw_field("imports cut in HASP")
    export_cut_mw = mw_field("exports cut in HASP")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["trade_date", "hour", "sc"], name="one_virtual_position")]

    @property
    def virtuals(self) -> Virtuals:
        return Virtuals(*(getattr(self, name) for name in Virtuals._fields))


class DailyImpact(models.Model):
    """What a settled date's balanced positions gained, whether or not the rule reversed it."""

    trade_date = models.DateField(primary_key=True)
    balanced_mwh = ExactField("balanced MWh", decimal_places=3)
    amount = ExactField(decimal_places=2)
    unpriced_hours = models.PositiveIntegerField()


class ThresholdWatch(models.Model):
    """One row, which remembers whether the admins have been alerted."""

    is_above = models.BooleanField(default=False)
