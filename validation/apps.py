from django.apps import AppConfig


class ValidationConfig(AppConfig):
    name = "validation"

    def ready(self) -> None:
        from market.domain.rule_set import Rules
        from market.queries.stages import Stage, stages
        from market.services.corrections import supply_listeners
        from market.services.stages import sweeps
        from trades.services.dry_run import support_estimators
        from trades.services.submitting import chain_listeners
        from validation.queries import estimates
        from validation.services import final, pre_market

        stages.register(final.FINAL_VALIDATION, Stage("Final validation", Rules.closes_at, final.validate_at_close))
        stages.register(final.CONFIRMATION, Stage("Confirmation", Rules.confirms_at, final.confirm))
        sweeps.register("pre-market cycle", pre_market.run_cycle)
        chain_listeners.register("pre-market validation", pre_market.validate_changed_chains)
        support_estimators.register("pre-market validation", estimates.estimate_support)
        supply_listeners.register("pre-market validation", pre_market.validate_hours)
