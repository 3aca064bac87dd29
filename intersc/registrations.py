"""Everything that the portal's own apps register, in the order in which it runs.

An inner app cannot import an outer one, so it keeps a registry, and calls whatever is in it. Each function below
fills the registries of one step. A plugin's entries come after these: `intersc.host` adds them.
"""

from ibaa import demo as ibaa_demo
from ibaa.domain.codes import BALANCING
from ibaa.queries import prices as ibaa_prices
from ibaa.queries.bases import base_energy
from ibaa.reports.section import SECTION
from ibaa.services import charges as ibaa_charges
from ibaa.services.bases import balance_at_bid_close
from ibaa.services.overloads import alert_to_overloads
from ibaa.services.screening import ibaa_agreement
from ibaa.services.studies import load_network
from ibaa.sheets.model import MODEL, READINGS
from ibaa.sheets.schedules import SCHEDULES as IBAA_SCHEDULES
from intersc.models import PluginSetting
from market.db.worded_lines import wordings
from market.domain.rule_set import Rules
from market.import_export import blank_files
from market.import_export.demo import demos
from market.import_export.feeds import AWARDS, BIDS, COSTS, OBLIGATIONS, SCHEDULES
from market.import_export.master_layouts import ALIASES, COORDINATORS, LOCATIONS, RESOURCES
from market.import_export.rule_file import FIRST_INVOICE_MONTH
from market.queries.inbox import act_filters
from market.queries.own_supply import outside_energy, price_restrictions
from market.queries.stages import CLOSE, Stage, stages
from market.reports.pages import sections
from market.services.corrections import clearing_listeners, supply_listeners
from market.services.loading import atlas, feeds, master_data, prices, rule_file
from market.services.loading.kinds import FileKind, file_kinds
from market.services.loading.staging import discard_old_batches
from market.services.remembered_requests import forget_old_keys
from market.services.reviewing import reviewers
from market.services.stages import Opener, openers, sweeps
from market.sheets.clock import COMPLETE_FEEDS, EXTENSIONS
from market.sheets.dated import dated_sheet
from market.sheets.kinds import register_sheet
from settlement.domain.charges import charges, energy, iso_accounts, obligations, own_energy_charges
from settlement.services import invoicing
from settlement.services.dispute_corrections import follow_up_disputes
from settlement.services.runs import settle_due
from settlement.services.wanted_prices import price_needs
from trades.domain.news import WORDING
from trades.domain.screening import CORE_RULES, screening_rules
from trades.queries.headroom import headroom_finders
from trades.queries.inbox import still_open
from trades.services.closing import close_trading
from trades.services.deal_opening import catch_up, next_opening_at, open_due_deals
from trades.services.dry_run import support_estimators
from trades.services.locking import owed_work
from trades.services.notices import word_lines
from trades.services.proposal_answers import record_lapses
from trades.services.reminders import remind
from trades.services.rescreening import review_sides
from trades.services.setting_aside import forget_worked_off
from trades.services.submission_steps import chain_listeners
from trades.services.uploads import discard_old_uploads
from trades.services.working_off import finish_screened, work_off_queue
from validation.queries.estimates import estimate_support
from validation.queries.headroom import find_headroom
from validation.services import final, pre_market


def register_all() -> None:
    """Called once, at start-up, before any plugin is installed."""
    _for_a_submission()
    _for_each_market_hour()
    _for_each_pass_of_the_clock()
    _for_settlement()
    _for_loading_files()
    _for_pages()


def _for_a_submission() -> None:
    # Screening stops at the first rule that refuses the hour.
    for rule in (*CORE_RULES, ibaa_agreement):
        screening_rules.register(rule.__name__, rule)

    # Before a side is sent by hand, deals submit what they owe, in case the worker is behind.
    owed_work.register("deals", catch_up)

    # Once the sides are matched, the chains that they changed are validated. A dry run only estimates that.
    chain_listeners.register("pre-market validation", pre_market.validate_changed_chains)
    support_estimators.register("pre-market validation", estimate_support)

    # Validation takes these MW off a resource's bid and schedule, because they serve another area.
    outside_energy.register("base schedules", base_energy)


def _for_each_market_hour() -> None:
    # These three run in this order. Each waits for the one before it.
    stages.register(CLOSE, Stage("Close", Rules.closes_at, close_trading))
    stages.register(final.FINAL_VALIDATION, Stage("Final validation", Rules.closes_at, final.validate_at_close))
    stages.register(final.CONFIRMATION, Stage("Confirmation", Rules.confirms_at, final.confirm))

    # This one has a track of its own, so it waits for none of them.
    stages.register(BALANCING, Stage("IBAA balancing", Rules.bids_close_at, balance_at_bid_close, track="ibaa"))


def _for_each_pass_of_the_clock() -> None:
    # These run before the stages, and the sweeps after them.
    openers.register("deals", Opener(open_due_deals, next_opening_at))
    openers.register("received submissions", Opener(work_off_queue, next_at=lambda: None))

    # The `portal` package lies outside this one, so `portal.apps` adds the last: clearing expired sessions.
    sweeps.register("old idempotency keys", forget_old_keys)
    sweeps.register("reminders", remind)
    sweeps.register("lapsed proposals", record_lapses)
    sweeps.register("old uploads", discard_old_uploads)
    sweeps.register("old staged files", discard_old_batches)
    sweeps.register("old received submissions", forget_worked_off)
    sweeps.register("pre-market cycle", pre_market.run_cycle)
    sweeps.register("settlement", settle_due)
    sweeps.register("invoices", invoicing.issue_due)
    sweeps.register("disputes", follow_up_disputes)


def _for_settlement() -> None:
    # A run's lines are those of these charges, in this order.
    charges.register("energy", energy)
    charges.register("obligations", obligations)
    charges.register("ibaa", ibaa_charges.ibaa_charges)
    iso_accounts.register(ibaa_charges.ACCOUNT, "Energy bought from and sold to IBAAs")

    # A position counts these lines in place of their resources' schedules, so that no energy is counted twice.
    for charge in (ibaa_charges.INTERTIE, ibaa_charges.ABOVE_BASE):
        own_energy_charges.register(charge, charge)

    # The OASIS download asks for these prices, besides those of the trades.
    price_needs.register("ibaa", ibaa_prices.needed_prices)


def _for_loading_files() -> None:
    # Several files, such as a scenario's, load in this order, so each comes after those that it names.
    kinds = {
        "coordinators": FileKind(
            "Scheduling Coordinators",
            "coordinators.csv",
            master_data.load_coordinators,
            required=True,
            layout=COORDINATORS,
        ),
        "locations": FileKind(
            "Locations", "locations.csv", master_data.load_locations, required=True, layout=LOCATIONS
        ),
        "location_aliases": FileKind(
            "Location aliases", "location_aliases.csv", master_data.load_location_aliases, layout=ALIASES
        ),
        "atl_pnode_map": FileKind(
            "OASIS hub map (ATL_PNODE_MAP)", "*ATL_PNODE_MAP*", atlas.load_listed_nodes, layout=atlas.NODE_MAP
        ),
        "atl_resource": FileKind(
            "OASIS resource list (ATL_RESOURCE)",
            "*ATL_RESOURCE*",
            atlas.load_listed_resources,
            layout=atlas.RESOURCE_LIST,
        ),
        "resources": FileKind(
            "Resources", "resources.csv", master_data.load_resources, required=True, layout=RESOURCES
        ),
        "rules": FileKind("Rule set", "rules.toml", rule_file.load_rules, template=blank_files.RULES),
        "bids": FileKind("Energy bids", "bids.csv", feeds.load_bids, layout=BIDS),
        "schedules": FileKind("Schedules", "schedules.csv", feeds.load_schedules, layout=SCHEDULES),
        "awards": FileKind("Day-ahead ancillary awards", "awards.csv", feeds.load_awards, layout=AWARDS),
        "costs": FileKind("Ancillary and uplift costs", "costs.csv", feeds.load_costs, layout=COSTS),
        "obligations": FileKind(
            "Obligations before trades", "obligations.csv", feeds.load_obligations, layout=OBLIGATIONS
        ),
        "prices": FileKind("Prices", "prices/**/*", prices.load_prices, template=blank_files.PRICES),
    }
    for name, kind in kinds.items():
        file_kinds.register(name, kind)
    for sheet_kind in (COMPLETE_FEEDS, EXTENSIONS, *MODEL, READINGS, IBAA_SCHEDULES):
        register_sheet(sheet_kind)
    network = FileKind(
        "IBAA network case", "ibaa_network.m", load_network, template=blank_files.NETWORK, is_common=False
    )
    file_kinds.register("ibaa_network", network)
    register_sheet(dated_sheet(PluginSetting, "plugin_settings", key="setting"))

    rule_file.outer_settings.register(FIRST_INVOICE_MONTH, invoicing.load_first_month)

    # New bids or awards validate their hours again. New rules or master data screen the standing sides again.
    supply_listeners.register("pre-market validation", pre_market.validate_hours)
    reviewers.register("half-entered submissions", finish_screened)
    reviewers.register("standing sides", review_sides)

    # What the market clears is taken as a fact, so the admins are told if it overloads an intertie.
    clearing_listeners.register("intertie overloads", alert_to_overloads)


def _for_pages() -> None:
    # A notification of trades is stored as facts, and worded when it is read or sent.
    wordings.register(WORDING, word_lines)
    # It needs an act only while its trade or deal can still be mended.
    act_filters.register("trades and deals", still_open)

    headroom_finders.register("pre-market validation", find_headroom)
    sections.register(SECTION.name, SECTION)
    price_restrictions.register("ibaa", ibaa_prices.hidden_from)
    demos.register("ibaa", ibaa_demo.DEMO)
