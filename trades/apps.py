from django.apps import AppConfig


class TradesConfig(AppConfig):
    name = "trades"

    def ready(self) -> None:
        from market.domain.rule_set import Rules
        from market.queries.stages import CLOSE, Stage, stages
        from market.services.reviewing import reviewers
        from market.services.stages import sweeps
        from trades.domain.screening import CORE_RULES, screening_rules
        from trades.services.closing import close_trading
        from trades.services.reminders import remind
        from trades.services.rescreening import review_sides
        from trades.services.uploads import discard_old_uploads

        for rule in CORE_RULES:
            screening_rules.register(rule.__name__, rule)
        reviewers.register("standing sides", review_sides)
        stages.register(CLOSE, Stage("Close", Rules.closes_at, close_trading))
        sweeps.register("reminders", remind)
        sweeps.register("old uploads", discard_old_uploads)
