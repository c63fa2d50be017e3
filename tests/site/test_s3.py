"""A store on loopback that refuses `aws-chunked`. It has TLS, since boto3 sends that only over TLS."""

import base64
import hashlib
import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command
from storages.backends.s3 import S3Storage

from accounts.models import StoredFile
from accounts.s3_storage import PlainS3Storage
from calibration_site import backups
from certificates import jobs
from common.problems import Refusal
from tests.support import text_of
from tests.tls import self_signed


class Store(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def answer(self, status, body=b"", code=""):
        body = f"<Error><Code>{code}</Code></Error>".encode() if code else body
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)

    def do_PUT(self):
        if any(name.lower().startswith(("x-amz-trailer", "x-amz-checksum", "content-enc")) for name in self.headers):
            while self.rfile.readline() != b"0\r\n":
                pass
            return self.answer(400, code="NotImplemented")
        body = self.rfile.read(int(self.headers["Content-Length"]))
        assert base64.b64decode(self.headers["Content-MD5"]) == hashlib.md5(body).digest()
        if self.server.refusal:
            return self.answer(**self.server.refusal)
        self.server.files[self.path] = body
        return self.answer(200)

    def do_GET(self):
        if self.server.refusal or self.path not in self.server.files:
            return self.answer(**self.server.refusal or {"status": 404, "code": "NoSuchKey"})
        return self.answer(200, self.server.files[self.path])

    def log_message(self, *_):
        pass


@pytest.fixture
def store(lab, settings, tmp_path, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Store) as server:
        server.socket = self_signed(tmp_path).wrap_socket(server.socket, server_side=True)
        server.files, server.refusal = {}, None
        server.options = {
            "bucket_name": "files",
            "endpoint_url": f"https://127.0.0.1:{server.server_port}",
            "access_key": "test",
            "secret_key": "test",
            "region_name": "test",
            "verify": str(tmp_path / "certificate.pem"),
        }
        own = {"BACKEND": "accounts.s3_storage.PlainS3Storage", "OPTIONS": server.options}
        settings.STORAGES = settings.STORAGES | {"default": own}
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_files_go_up_plainly(store):
    with pytest.raises(Exception, match="NotImplemented"):
        S3Storage(**store.options).save("by-default", ContentFile(b"x"))
    for content in (b"small", bytes(9_000_000)):  # boto3 would send the second in parts
        file = StoredFile.keep(content, "text/plain")
        assert store.files[f"/files/{file.name}"] == file.read() == content
    store.files.clear()
    with pytest.raises(Refusal, match="is missing"):
        file.read()


@pytest.mark.parametrize(("style", "start"), [(None, "localhost/files/a"), ("virtual", "files.localhost/a")])
def test_where_the_bucket_is_named(style, start):
    """Signing an address sends nothing."""
    options = {"bucket_name": "files", "access_key": "test", "secret_key": "test", "region_name": "test"}
    storage = PlainS3Storage(endpoint_url="https://localhost", addressing_style=style, **options)
    assert storage.url("a").startswith(f"https://{start}?")


@pytest.mark.parametrize(("status", "code"), [(403, "AccessDenied"), (404, "NoSuchBucket")])
def test_a_refusal_is_shown_with_its_cause_and_the_backup_has_the_rest(store, lab, as_, tmp_path, status, code):
    store.refusal, cause = {"status": status, "code": code}, f"The file store refused: HTTP {status} {code}"
    with pytest.raises(Refusal) as refusal:
        StoredFile.write(b"x", "text/plain")
    assert jobs.cause_of(refusal.value)["en"] == cause
    assert cause in text_of(as_("manager").get(f"/pictures/{lab.people['signatory'].signature_id}/"))
    with pytest.raises(CommandError, match=f"(?s)written without these files.*{cause}"):
        call_command("backup", tmp_path / "backup.zip", stdout=io.StringIO())
    assert "tables/accounts.user.jsonl" in zipfile.ZipFile(tmp_path / "backup.zip").namelist()


def test_a_restore_blames_the_store_and_not_the_backup(store, settings, tmp_path, monkeypatch):
    StoredFile.keep(b"x", "text/plain")
    backups.back_up(tmp_path / "backup.zip")
    store.refusal, settings.SECRET_KEY_FILE = {"status": 403, "code": "AccessDenied"}, tmp_path / "key"
    monkeypatch.setattr("django.db.connection.introspection.table_names", list)
    with pytest.raises(CommandError, match=r"^The file store refused \S+: HTTP 403 AccessDenied"):
        backups.unpack(tmp_path / "backup.zip")


def test_a_silent_store_is_given_up(store, tmp_path, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    monkeypatch.setattr(Store, "do_GET", lambda self: setattr(self, "close_connection", True))
    StoredFile.objects.bulk_create(StoredFile(f"{n:064}", 1, "text/plain") for n in range(50))
    *tried, rest = backups.back_up(tmp_path / "backup.zip")
    assert len(tried) == 3
    assert rest == f"Files not asked for, since the store is silent: {StoredFile.objects.count() - 3}"
