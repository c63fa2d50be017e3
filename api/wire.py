"""How requests are read and lists are paged."""

import re
from typing import IO, Any

from rest_framework import serializers
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import CursorPagination
from rest_framework.parsers import BaseParser

from common.problems import Refusal
from common.schema import MAX_DOCUMENT_BYTES, decode, read_json
from common.text import say
from web.pages import whole_number


class ExactJSONParser(BaseParser):
    """50.000 stays 50.000, even as a JSON number."""

    media_type = "application/json"

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: Any = None) -> Any:
        text = decode(stream.read(MAX_DOCUMENT_BYTES + 1))
        if re.search(r"(?<!\\)(?:\\\\)*\\u0000", text):
            raise Refusal(say("The request holds a NUL character."), "encoding")
        return read_json(text)


class AnyAccept(DefaultContentNegotiation):
    """A download answers with its own type, whatever was asked for."""

    def select_renderer(self, request: Any, renderers: list[Any], format_suffix: str | None = None) -> tuple[Any, str]:
        return renderers[0], renderers[0].media_type


class NewestFirst(CursorPagination):
    ordering = "-id"
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 200

    def decode_cursor(self, request: Any) -> Any:
        cursor = super().decode_cursor(request)
        if cursor and cursor.position is not None and whole_number(cursor.position) is None:
            raise serializers.ValidationError({"cursor": self.invalid_cursor_message})
        return cursor
