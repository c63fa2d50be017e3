from django import template
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

register = template.Library()


@register.simple_tag(takes_context=True)
def nav(context: template.Context, name: str, text: str) -> SafeString:
    url = reverse(name)
    current = SafeString(' aria-current="page"') if context["request"].path.startswith(url) else ""
    return format_html('<a href="{}"{}>{}</a>', url, current, text)
