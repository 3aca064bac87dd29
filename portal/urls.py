from django.contrib import admin
from django.contrib.auth import views as auth_views
from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

from market import views as market_views
from market.api import views as market_api
from market.api.conventions import NoSuchRoute
from portal import pulse, views
from portal.sandbox.views import jump
from settlement import api as settlement_api
from settlement import views as settlement_views
from trades import views as trade_views
from trades.api import views as trades_api

admin.site.site_header = admin.site.site_title = "InterSC admin"
admin.site.index_title = "The ISO's desk"

api = DefaultRouter()
api.include_format_suffixes = False
api.register("submissions", trades_api.Submissions, "api-submission")
api.register("trades", trades_api.Trades, "api-trade")
api.register("statements", settlement_api.Statements, "api-statement")
api.register("notifications", market_api.Notifications, "api-notification")
api.register("coordinators", market_api.Coordinators, "api-coordinator")
api.register("locations", market_api.Locations, "api-location")
api.register("resources", market_api.Resources, "api-resource")
api.register("supply", market_api.Supply, "api-supply")
api.register("timeline", market_api.Timeline, "api-timeline")

urlpatterns = [
    path("", views.dashboard, name="dashboard"),
    path("trades/", trade_views.blotter, name="trades"),
    path("trades/new/", trade_views.entry, name="entry"),
    path("trades/<int:pk>/", trade_views.trade, name="trade"),
    path("trades/<int:pk>/cancel/", trade_views.cancel, name="cancel"),
    path("submissions/", trade_views.submissions, name="submissions"),
    path("submissions/<int:pk>/", trade_views.submission, name="submission"),
    path("statements/", settlement_views.statements, name="statements"),
    path("statements/<int:pk>/", settlement_views.statement, name="statement"),
    path("statements/<int:pk>.csv", settlement_views.statement_csv, name="statement-csv"),
    path("resources/", market_views.resources, name="resources"),
    path("notifications/", market_views.notifications, name="notifications"),
    path("tokens/", views.tokens, name="tokens"),
    path("tokens/<slug:key>/revoke/", views.revoke_token, name="revoke-token"),
    path("pulse/", pulse.pulse, name="pulse"),
    path("sandbox/jump/", jump, name="jump"),
    path("accounts/login/", auth_views.LoginView.as_view(), name="login"),
    path("accounts/logout/", auth_views.LogoutView.as_view(), name="logout"),
    path("admin/", admin.site.urls),
    path("api/v1/me/", market_api.Me.as_view(), name="api-me"),
    path("api/v1/", include(api.urls)),
    re_path(r"^api/v1/.*/$", NoSuchRoute.as_view()),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerSplitView.as_view(url_name="schema"), name="api-docs"),
    path("healthz", views.healthz, name="healthz"),
]
