"""Who may read and who may write."""

from hmac import compare_digest

from fastapi.requests import HTTPConnection
from fastapi.security import HTTPBearer

from ratingd_daemon.lookups.refusals import Refusal
from ratingd_daemon.web.backend import backend_of


class _Guard(HTTPBearer):
    """A dependency that refuses a request, and shows in the OpenAPI document."""

    def __init__(self, writes: bool, description: str) -> None:
        super().__init__(scheme_name="write" if writes else "read", description=description)
        self._writes = writes

    async def __call__(self, request: HTTPConnection) -> None:
        http = backend_of(request).daemon.config.http
        if self._writes and not http.write_token:
            raise Refusal(403, "writes_off", "writes are off until http.write_token is set")
        if not self._writes and not http.read_token:
            return
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        given = given.strip()
        if scheme.lower() != "bearer" or not given:
            raise Refusal(401, "unauthorized", "send the header `Authorization: Bearer TOKEN`")
        if _matches(given, http.write_token):
            return
        if not _matches(given, http.read_token):
            raise Refusal(401, "unauthorized", "the token is wrong")
        if self._writes:
            raise Refusal(403, "read_only", "this token only reads; writes take http.write_token")


def _matches(given: str, token: str | None) -> bool:
    return bool(token and compare_digest(given.encode(), token.encode()))


may_read = _Guard(False, "http.read_token or http.write_token; needed only if the first is set.")
may_write = _Guard(True, "http.write_token.")
