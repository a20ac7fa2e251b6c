"""Keeps the tests, and the programs that they start, from any connection off this machine."""

import ipaddress
import os
import sys

#: Nothing listens on the port of the discard service.
DEAD_END = "http://127.0.0.1:9"


def is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host in (None, "", "localhost")
    return address.is_loopback or address.is_unspecified


def refuse_other_hosts(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if not is_loopback(host) and (event in ("socket.connect", "socket.sendto") or host != os.uname().nodename):
        raise PermissionError(f"the tests may connect to loopback only, and not to {host}")


def install():
    """Python's own sockets are refused. Other processes and compiled clients get a proxy that leads nowhere."""
    sys.addaudithook(refuse_other_hosts)
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        os.environ[name] = os.environ[name.upper()] = DEAD_END
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1,localhost,::1"
