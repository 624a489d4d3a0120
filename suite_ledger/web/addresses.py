"""Where a server listens, and the address by which people reach it."""

import ipaddress
import re
from dataclasses import dataclass
from pathlib import Path

from suite_ledger.errors import AuditError

HOST, PORT = "127.0.0.1", 8000
_URL = re.compile(r"(https?)://([a-z0-9._-]+|\[[0-9a-f:.]+\])(?::([0-9]{1,5}))?/?")
_USUAL_PORT = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Listening:
    host: str = HOST
    port: int = PORT
    url: str | None = None
    certificate: Path | None = None
    certificate_key: Path | None = None
    behind_proxy: bool = False

    def __post_init__(self) -> None:
        if self.certificate_key and not self.certificate:
            raise AuditError("--cert-key needs --cert, the certificate that it belongs to.")
        if not (is_loopback(self.host) or self.certificate or self.behind_proxy):
            raise AuditError(
                f"On {self.host}, others on the network could read the boards' links and use "
                "them. Give --cert and --cert-key, or --behind-proxy if a proxy adds HTTPS."
            )
        if not self.url and (self.behind_proxy or self.host in ("0.0.0.0", "::", "")):
            raise AuditError("Give --url, the address that people will type: https://NAME[:PORT].")
        secure = self.certificate or self.behind_proxy
        if self.url and origin_of(self.url).startswith("https:") != bool(secure):
            raise AuditError(
                "--url begins with https:// when there is --cert or --behind-proxy, and only then."
            )

    def origins(self, port: int) -> list[str]:
        """Every address that it answers to. The first is the one to give out."""
        scheme = "https" if self.certificate else "http"
        names = [f"[{self.host}]" if ":" in self.host else self.host]
        if is_loopback(self.host):
            names.append("localhost")
        own = [] if self.url and not is_loopback(self.host) else names
        urls = [*filter(None, [self.url]), *(f"{scheme}://{name}:{port}" for name in own)]
        return list(dict.fromkeys(map(origin_of, urls)))


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def origin_of(url: str) -> str:
    """As a browser writes it."""
    found = _URL.fullmatch(url.strip().lower())
    if not found or int(found[3] or 0) > 65535:
        raise AuditError(f'"{url}" is not a server\'s address. Write https://NAME[:PORT], no more.')
    scheme, name, port = found[1], found[2], int(found[3] or _USUAL_PORT[found[1]])
    if scheme == "http" and not is_loopback(name):
        raise AuditError(f"{url} would send the boards' links unencrypted. Use https://.")
    return f"{scheme}://{name}" + ("" if port == _USUAL_PORT[scheme] else f":{port}")


def link(origin: str, token: str) -> str:
    """A browser sends nothing after the #, so no proxy on the way can log the token."""
    return f"{origin}/join#{token}"
