from intersc.interface import Plugin
from intersc_fee import charges, demo, pages, rates, settings, sheets, stages, surcharge, totals

PLUGIN = Plugin(
    settings=[settings.RATE, settings.SURCHARGE_HUB],
    charges=[charges.charge_fees, surcharge.charge_surcharge],
    accounts={charges.ACCOUNT: "Fees on trades"},
    prices_needed=surcharge.hub_prices,
    after_settling=[totals.record_total],
    pages=[pages.FEES],
    business=[],  # every SC pays the fee, so the page is the business of all
    sheets=[sheets.WAIVERS, sheets.DISCOUNTS, rates.HOURLY_RATES],
    stages={"fee notice": stages.FEE_NOTICE},
    demo=demo.DEMO,
)
