"""RFC 3161 timestamps, which show that a seal was made while its key was valid."""

from urllib.parse import urlsplit

from asn1crypto import cms, tsp
from django.conf import settings
from pyhanko.sign.timestamps import HTTPTimeStamper, TimestampRequestError

from common.problems import Refusal
from common.text import Text, say

WAIT_SECONDS = 10
TOKEN_BYTES = 16_000  # room for the token with its server's certificates


class _Stamper(HTTPTimeStamper):
    """Puts each failure into words. pyHanko checks the answer's nonce, but not what it was given for."""

    async def async_request_tsa_response(self, req: tsp.TimeStampReq) -> tsp.TimeStampResp:
        """A refusal has no token, without which asn1crypto would not read even its status."""
        response = await super().async_request_tsa_response(req)
        if tsp.PKIStatusInfo.load(response.contents)["status"].native != "granted":
            raise TimestampRequestError
        return response

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        try:
            token = await super().async_timestamp(message_digest, md_algorithm)
            stamped = token["content"]["encap_content_info"]["content"].parsed["message_imprint"]["hashed_message"]
        except TimestampRequestError as error:
            raise self._refusal(_cause(error)) from None
        except (ValueError, TypeError, KeyError, AttributeError):
            raise self._refusal(say("its answer cannot be read")) from None
        if stamped.native != message_digest:
            raise self._refusal(say("its answer is for another document"))
        return token

    def _refusal(self, cause: Text) -> Refusal:
        """Only the host is named, since the address may hold a password."""
        text = say(
            "The timestamp server {host} gave no timestamp: {cause}. The file is made as soon as it does.",
            host=urlsplit(self.url).hostname,
            cause=cause,
        )
        return Refusal(text, "timestamp")


def _cause(error: TimestampRequestError) -> Text:
    if error.__cause__ is None:
        return say("it refused the request")
    if status := getattr(error.__cause__, "status", None):
        return say("it answered with HTTP status {status}", status=status)
    return say("it cannot be reached") if status is None else say("its answer cannot be read")


def timestamper() -> HTTPTimeStamper | None:
    return _Stamper(settings.TIMESTAMP_URL, timeout=WAIT_SECONDS) if settings.TIMESTAMP_URL else None
