from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.i18n import set_language

from accounts.access import PUBLIC, allow
from accounts.models import Role
from accounts.views import entry, factor, manage

urlpatterns = [
    path("setup/", entry.setup, name="setup"),
    path("login/", allow(PUBLIC)(entry.Login.as_view()), name="login"),
    path("login/code/", factor.enter_code, name="enter_code"),
    path("logout/", allow(PUBLIC)(LogoutView.as_view()), name="logout"),
    path("language/", allow(PUBLIC)(set_language), name="set_language"),
    path("password/", allow(*Role)(entry.ChangePassword.as_view()), name="change_password"),
    path("password/<uidb64>/<token>/", allow(PUBLIC)(entry.SetPassword.as_view()), name="set_password"),
    path("second-factor/", factor.own, name="second_factor"),
    path("second-factor/new/", factor.new, name="new_second_factor"),
    path("people/", manage.users, name="users"),
    path("people/invite/", manage.invite, name="invite"),
    path("people/<int:pk>/", manage.user, name="user"),
    path("people/<int:pk>/reset/", manage.reset_user, name="reset_user"),
    path("people/<int:pk>/second-factor/", factor.remove, name="remove_second_factor"),
    path("people/second-factor/", factor.policy, name="factor_policy"),
    path("laboratory/", manage.laboratory, name="laboratory"),
    path("pictures/<slug:sha256>/", manage.picture, name="picture"),
    path("audit/", manage.audit_trail, name="audit"),
]
