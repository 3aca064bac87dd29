"""The route of every page. The API's routes are in `api_urls`."""

from django.contrib import admin
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from market.views import members, notifications, reports, resources, tokens, webhooks
from portal import pulse, views
from portal.monitoring import views as monitoring
from portal.sandbox.views import jump
from settlement.views import analysis, statements
from trades.models import Deal, Trade
from trades.views import desk_contacts, parties
from trades.views import actions, blotter, deal, deal_acts, deal_forms, entry, submissions, trade, uploads

urlpatterns = [
    path("", views.dashboard, name="dashboard"),
    path("trades/", blotter.blotter, name="trades"),
    path("trades/export/", blotter.export, name="export"),
    path("trades/views/", blotter.keep_view, name="keep-view"),
    path("trades/views/<int:pk>/delete/", blotter.delete_view, name="delete-view"),
    path("trades/act/", actions.act, name="act"),
    path("trades/new/", entry.entry, name="entry"),
    path("trades/new/earlier/", entry.earlier_trades, name="earlier-trades"),
    path("trades/templates/<int:pk>/delete/", entry.delete_template, name="delete-template"),
    path("trades/<int:pk>/", trade.trade, name="trade"),
    path("trades/<int:pk>/cancel/", trade.cancel, name="cancel"),
    path("trades/<int:pk>/contract-price/", trade.contract_price, name="trade-contract-price"),
    path("trades/<int:pk>/lines/", statements.lines_of_trade, name="trade-lines"),
    path("deals/", deal.deals, name="deals"),
    path("deals/<int:pk>/", deal.deal, name="deal"),
    path("deals/<int:pk>/accept/", deal_acts.act, {"form_class": deal_forms.AcceptDealForm}, name="accept-deal"),
    path("deals/<int:pk>/change/", deal_acts.act, {"form_class": deal_forms.ChangeDealForm}, name="change-deal"),
    path("deals/<int:pk>/extend/", deal_acts.act, {"form_class": deal_forms.ExtendDealForm}, name="extend-deal"),
    path("deals/<int:pk>/end/", deal_acts.act, {"form_class": deal_forms.EndDealForm}, name="end-deal"),
    path("deals/<int:pk>/copy/", deal_acts.act, {"form_class": deal_forms.CopyDealForm}, name="copy-deal"),
    path("trades/<int:pk>/notes/", parties.note, {"model": Trade}, name="trade-note"),
    path("trades/<int:pk>/decline/", parties.decline, {"model": Trade}, name="trade-decline"),
    path("trades/<int:pk>/proposals/", parties.propose, {"model": Trade}, name="trade-propose"),
    path("deals/<int:pk>/notes/", parties.note, {"model": Deal}, name="deal-note"),
    path("deals/<int:pk>/decline/", parties.decline, {"model": Deal}, name="deal-decline"),
    path("deals/<int:pk>/proposals/", parties.propose, {"model": Deal}, name="deal-propose"),
    path("proposals/<int:pk>/accept/", parties.accept_proposal, name="accept-proposal"),
    path("proposals/<int:pk>/decline/", parties.decline_proposal, name="decline-proposal"),
    path("proposals/<int:pk>/withdraw/", parties.withdraw_proposal, name="withdraw-proposal"),
    path("uploads/", uploads.new_upload, name="new-upload"),
    path("uploads/template/", uploads.template, name="upload-template"),
    path("uploads/<int:pk>/", uploads.upload, name="upload"),
    path("uploads/<int:pk>/rejected/", uploads.rejected_rows, name="upload-rejected"),
    path("submissions/", submissions.submissions, name="submissions"),
    path("submissions/<int:pk>/", submissions.submission, name="submission"),
    path("submissions/<int:pk>/rejected/", submissions.rejected_rows, name="submission-rejected"),
    path("statements/", statements.statements, name="statements"),
    path("statements/<int:pk>/", statements.statement, name="statement"),
    path("statements/<int:pk>.csv", statements.statement_file, {"file_type": "csv"}, name="statement-csv"),
    path("statements/<int:pk>.xlsx", statements.statement_file, {"file_type": "xlsx"}, name="statement-xlsx"),
    path("statements/<int:pk>/print/", statements.printable, name="statement-print"),
    path("statements/<int:pk>/changes/", statements.changes, name="statement-changes"),
    path("statements/<int:pk>/reconcile/", statements.reconcile, name="statement-reconcile"),
    path("statements/<int:pk>/lines/<int:line_id>/", statements.line, name="statement-line"),
    path("totals/", analysis.totals, name="totals"),
    path("position/", analysis.position, name="position"),
    path("obligations/", analysis.obligations, name="obligations"),
    path("resources/", resources.resources, name="resources"),
    path("notifications/", notifications.notifications, name="notifications"),
    path("notifications/email/", notifications.email_choice, name="email-choice"),
    path("team/", members.members, name="team"),
    path("team/<int:pk>/", members.change_member, name="change-member"),
    path("desk-contact/", desk_contacts.desk_contact, name="desk-contact"),
    path("tokens/", tokens.tokens, name="tokens"),
    path("tokens/<slug:key>/revoke/", tokens.revoke_token, name="revoke-token"),
    path("webhooks/", webhooks.webhooks, name="webhooks"),
    path("webhooks/<int:pk>/", webhooks.change_webhook, name="change-webhook"),
    path("deliveries/<int:pk>/retry/", webhooks.retry_delivery, name="retry-delivery"),
    *reports.section_urls(),
    path(pulse.PATH[1:], pulse.pulse, name="pulse"),
    path("sandbox/jump/", jump, name="jump"),
    path("", include("portal.signin.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", include("portal.api_urls")),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerSplitView.as_view(url_name="schema"), name="api-docs"),
    path("healthz", monitoring.healthz, name="healthz"),
    path("readyz", monitoring.readyz, name="readyz"),
    path("metrics", monitoring.Metrics.as_view(), name="metrics"),
]
