"""The proposed settlement rule for balanced convergence bids (CAISO, Market Surveillance Committee, April 29, 2011)."""

from decimal import Decimal
from typing import NamedTuple


class Virtuals(NamedTuple):
    """One SC's virtual awards in one hour. The cuts are day-ahead physical imports and exports that HASP reduced."""

    internal_demand_mw: Decimal
    internal_supply_mw: Decimal
    intertie_demand_mw: Decimal
    intertie_supply_mw: Decimal
    import_cut_mw: Decimal
    export_cut_mw: Decimal

    @property
    def internal_mw(self) -> Decimal:
        return self.internal_demand_mw - self.internal_supply_mw

    @property
    def intertie_mw(self) -> Decimal:
        return self.intertie_supply_mw + self.import_cut_mw - self.intertie_demand_mw - self.export_cut_mw

    @property
    def balanced_mw(self) -> Decimal:
        """The MW that offset each other: the position nearer to zero, if both have the same sign."""
        if self.internal_mw * self.intertie_mw <= 0:
            return Decimal("0.000")
        return min(self.internal_mw, self.intertie_mw, key=abs)
