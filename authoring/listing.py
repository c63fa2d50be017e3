"""How draft procedures appear in lists."""

from django.utils.translation import gettext_lazy as _

from authoring.models import Draft
from web.pages import Column, own_page

_STYLES = {Draft.State.PROPOSED.value: "waiting", Draft.State.PUBLISHED.value: "good"}


DRAFT_COLUMNS = [
    Column(_("Draft"), str, own_page),
    Column(_("Author"), "author"),
    Column(_("Status"), "get_state_display", badge=lambda row: _STYLES.get(row.state, "quiet")),
]
