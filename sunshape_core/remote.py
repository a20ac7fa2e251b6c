"""S3, GCS and HTTP through obstore, which retries with back-off. Credentials stay in each process's environment."""

import errno
import hashlib
import json
import os
import re
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes, urlsplit

_URL = re.compile(r"\b(https?|s3|gs)://(?:[^/\s]*@)?([^\s?]*)(\?\S*)?", re.IGNORECASE)
_SECRETS = ("AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_ACCESS_KEY_ID")
_RETRIES = {
    "max_retries": 6,
    "retry_timeout": timedelta(minutes=3),
    "backoff": {"init_backoff": timedelta(seconds=0.2), "max_backoff": timedelta(seconds=15), "base": 2},
}
_TIMEOUT = "10m"
#: A server that sends nothing for so long is asked again.
_SILENCE = "30s"
_GCS = "https://storage.googleapis.com"
_AWS_IDENTITIES = ("AWS_ACCESS_KEY_ID", "AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI")
_MOST_METADATA_BYTES = 2**26


class RemoteError(OSError):
    """A request that failed for good."""


def is_url(text: str) -> bool:
    return bool(_URL.match(text))


def without_secrets(text: str) -> str:
    """Each URL loses its user and password, and a web address has its query replaced by a hash of it."""

    def plain(found: re.Match[str]) -> str:
        query = found[3] or ""
        if query and found[1].lower() != "s3" and not re.fullmatch(r"\?[0-9a-f]{8}\W*", query):
            query = "?" + hashlib.sha256(query.encode()).hexdigest()[:8]
        return f"{found[1]}://{found[2]}{query}"

    text = _URL.sub(plain, text)
    for secret in filter(lambda value: len(value) >= 12, (os.environ.get(name, "") for name in _SECRETS)):
        text = text.replace(secret, "***")
    return text


@contextmanager
def requests_to(url: str) -> Iterator[None]:
    """Turns the library's long errors into one line."""
    from obstore.exceptions import BaseError

    try:
        yield
    except FileNotFoundError:
        raise FileNotFoundError(errno.ENOENT, "not found", without_secrets(url)) from None
    except BaseError as error:
        cause = re.split(r"\n\s*Debug source|<\?xml", str(error))[0].strip(": \n").replace("\n", " ")
        if "Content-Length Header missing" in cause:
            cause = "its server states no length; download the file, and name the copy"
        # The library names these only among its details.
        if found := re.search(r"Connection refused|Connection reset|dns error|InvalidCertificate|TimedOut", str(error)):
            cause = f"{found[0]}; {cause}"
        raise RemoteError(f"{without_secrets(url)}: {without_secrets(cause)}"[:500]) from None


def split_s3(url: str) -> tuple[str, str]:
    bucket, _, key = url.partition("://")[2].partition("/")
    if "@" in bucket or not bucket:
        raise RemoteError(f"{without_secrets(url)}: give s3://BUCKET/PATH, and credentials in the environment")
    return bucket, key.strip("/")


@cache
def s3_client(bucket: str, prefix: str = "", anonymous: bool = False, **client: str) -> Any:
    from obstore.store import S3Store

    options: dict[str, Any] = {
        "client_options": {"allow_http": _endpoint().startswith("http://"), "timeout": _TIMEOUT, **client},
        "retry_config": _RETRIES,
    }
    if anonymous or _is_unsigned():
        options["skip_signature"] = True
    return S3Store(bucket, prefix=prefix or None, **options)


def _endpoint() -> str:
    return os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT") or ""


def _is_unsigned() -> bool:
    """obstore would ask the cloud's metadata address for credentials whatever that variable says."""
    has_keys = any(name in os.environ for name in ("AWS_ACCESS_KEY_ID", "AWS_WEB_IDENTITY_TOKEN_FILE"))
    return not has_keys and os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true"


def list_s3(bucket: str, prefix: str) -> list[dict[str, Any]]:
    """Of a user's bucket, by botocore: obstore fails on any key with `//`, and hides the slash of a folder's marker."""
    from botocore import UNSIGNED
    from botocore.config import Config
    from botocore.exceptions import BotoCoreError, ClientError
    from botocore.session import Session

    config = Config(
        retries={"mode": "standard", "max_attempts": _RETRIES["max_retries"]},
        signature_version=UNSIGNED if _is_unsigned() else None,
    )
    try:
        client = Session().create_client(
            "s3", os.environ.get("AWS_REGION"), endpoint_url=_endpoint() or None, config=config
        )
        pages = client.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=prefix)
        return [
            one for page in pages for one in page.get("Contents", ()) if not one["Key"].endswith(("/", "_$folder$"))
        ]
    except (BotoCoreError, ClientError, ValueError) as error:
        raise RemoteError(without_secrets(f"s3://{bucket}/{prefix}: {error}")) from None


def about_web_file(url: str) -> Any:
    """Its size, tag and date. Some servers refuse HEAD, and a signed address may hold for GET alone."""
    from obstore.exceptions import BaseError

    # Once only, since a refusal may look like a passing error.
    with suppress(FileNotFoundError, BaseError):
        return http_client(url, retries=False).head("")
    return http_client(url).get("").meta


def http_client(url: str, retries: bool = True, **more: str) -> Any:
    """For the one file at `url`, whose key is then empty, or for the keys below it."""
    from obstore.store import HTTPStore

    parts = urlsplit(url)
    login, _, host = parts.netloc.rpartition("@")
    client: dict[str, Any] = {"allow_http": True, "timeout": _TIMEOUT, **more}
    if login:
        client["default_headers"] = {"Authorization": f"Basic {b64encode(unquote_to_bytes(login)).decode()}"}
    options: dict[str, Any] = {"client_options": client, "retry_config": _RETRIES if retries else {"max_retries": 0}}
    return HTTPStore(parts._replace(netloc=host).geturl(), **options)


def store_client(url: str) -> Any:
    """For a Zarr store. A bucket is read anonymously, unless it is on S3 and the environment says who is asking."""
    parts = urlsplit(url)
    if parts.scheme == "s3":
        by_role = os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "false"
        known = by_role or any(name in os.environ for name in _AWS_IDENTITIES)
        return s3_client(*split_s3(url), anonymous=not known, read_timeout=_SILENCE)
    if parts.scheme == "gs":
        if "@" in parts.netloc or not parts.netloc:
            raise RemoteError(f"{without_secrets(url)}: give gs://BUCKET/PATH, of a public bucket")
        base = os.environ.get("SUNSHAPE_GCS_URL") or _GCS
        if not re.match(r"https?://[^/]", base):
            raise RemoteError("SUNSHAPE_GCS_URL must start with https:// or http://")
        parts = urlsplit(f"{base.rstrip('/')}/{parts.netloc}{parts.path}")
    return http_client(parts._replace(path=parts.path.rstrip("/")).geturl(), read_timeout=_SILENCE)


def zarr_metadata(url: str) -> tuple[str, dict[str, Any]] | None:
    """The name and content of the document at a Zarr store's root; None if there is no store."""
    from obstore.exceptions import PermissionDeniedError

    refusals = []
    with requests_to(url):
        client = store_client(url)
        for name in (".zmetadata", "zarr.json", ".zgroup"):
            try:
                reply = client.get(name)
                content = bytes(reply.bytes()) if reply.meta["size"] <= _MOST_METADATA_BYTES else b""
            except FileNotFoundError:
                continue
            except PermissionDeniedError as error:
                # A bucket that may not be listed says so of any key that it lacks.
                refusals.append(error)
                continue
            with suppress(ValueError, AttributeError):
                if (document := json.loads(content)).keys() & {"zarr_format", "zarr_consolidated_format"}:
                    return name, document
            cause = f"an error page, or is cut off, or is over {_MOST_METADATA_BYTES // 2**20} MiB"
            raise RemoteError(f"{without_secrets(url)}: the reply for {name} is no Zarr metadata; it is {cause}")
        if refusals:
            raise refusals[0]
    return None


def download(client: Any, key: str, target: Path) -> None:
    with target.open("wb") as file:
        for part in client.get(key):
            file.write(part)
