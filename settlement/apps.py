from django.apps import AppConfig


class SettlementConfig(AppConfig):
    name = "settlement"

    def ready(self) -> None:
        from market.services.stages import sweeps
        from settlement.domain.charges import charges, energy, obligations
        from settlement.services.runs import settle_due

        charges.register("energy", energy)
        charges.register("obligations", obligations)
        sweeps.register("settlement", settle_due)
