"""The manual in docs/, as pages of the site, so that it can be read on a closed network."""

import re
from functools import cache
from pathlib import Path, PurePosixPath

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.safestring import SafeString
from django.utils.translation import get_language
from markdown_it import MarkdownIt
from markdown_it.token import Token

from accounts.access import Request, allow
from accounts.models import STAFF, Role
from common.assets import ASSETS

DOCS = ASSETS / "docs"
_FOR_STAFF = (
    "technicians", "reviewers", "managers", "orders", "tutorial", "language", "procedures", "formats", "operators",
    "customers",
)  # fmt: skip
_FIRST = {Role.MANAGER: "managers", Role.TECHNICIAN: "technicians", Role.CUSTOMER: "customers"}


@allow(*Role)
def guide(request: Request, name: str = "") -> HttpResponse:
    """Without a name, the one for this person's role."""
    names = _FOR_STAFF if request.user.has_role(*STAFF) else ("customers",)
    name = name or next((own for role, own in _FIRST.items() if request.user.has_role(role)), "reviewers")
    if name not in names:
        raise Http404
    title, text = _rendered(_file(name))
    others = [(other, _rendered(_file(other))[0]) for other in names] if len(names) > 1 else []
    return render(request, "guide.html", {"title": title, "text": text, "name": name, "others": others})


@allow(*STAFF)
def picture(request: Request, name: str) -> HttpResponseBase:
    if not (file := DOCS / "zh" / f"{name}.png").is_file():
        raise Http404
    return HttpResponse(file.read_bytes(), content_type="image/png")


def _file(name: str) -> Path:
    chinese = DOCS / "zh" / f"{name}.md"
    return chinese if (get_language() or "").startswith("zh") and chinese.is_file() else DOCS / f"{name}.md"


@cache
def _rendered(file: Path) -> tuple[str, SafeString]:
    """Its title, and the rest."""
    heading, _, source = file.read_text(encoding="utf-8").partition("\n")
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(source)
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            token.attrSet("id", re.sub(r"[^\w -]", "", tokens[index + 1].content.lower()).replace(" ", "-"))
        for child in token.children or ():
            _point_into_the_site(child)
    return heading.lstrip("# "), SafeString(markdown.renderer.render(tokens, markdown.options, {}))


def _point_into_the_site(token: Token) -> None:
    """A link to anything that the site does not serve becomes plain text."""
    if token.type == "image":
        token.attrSet("src", reverse("guide_picture", args=[PurePosixPath(str(token.attrs["src"])).stem]))
    elif token.type == "link_open":
        file, mark, anchor = str(token.attrs.pop("href")).partition("#")
        if not file or (name := PurePosixPath(file).stem) in _FOR_STAFF:
            token.attrSet("href", (reverse("guide", args=[name]) if file else "") + mark + anchor)
