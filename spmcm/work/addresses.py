"""Where other devices can reach this server, and the addresses of an operation's links."""

import ipaddress
import socket
from urllib.parse import urlsplit

from spmcm.work.operations import OperationLink


def is_loopback(host: str) -> bool:
    """Whether a name or address leads only to this machine, so that no phone can use it."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
    return address.is_loopback


def network_addresses() -> list[str]:
    """This computer's IPv4 addresses, the likeliest for a room's network first."""
    import psutil

    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = {
        entry.address
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family == socket.AF_INET and not is_loopback(entry.address)
    }
    # Home and hotspot networks come before the ranges that containers and tunnels favour.
    return sorted(found, key=lambda a: (not a.startswith("192.168."), not a.startswith("10."), a))


def reachable_urls(url: str, listening_on: str | None) -> list[str]:
    """The address in this browser, in each form that another device could open; maybe none."""
    here = urlsplit(url)
    host = here.hostname or ""
    if not is_loopback(host) and host not in ("0.0.0.0", "::"):
        # The browser itself came over the network, or through a proxy.
        return [url]
    if listening_on and is_loopback(listening_on):
        return []
    port = f":{here.port}" if here.port else ""
    return [here._replace(netloc=address + port).geturl() for address in network_addresses()]


def operation_url(server: str, link: OperationLink) -> str:
    """The whole address of an operation's link, on a server such as http://10.0.0.2:8501."""
    server = server.rstrip("/")
    if link.role in ("field", "waybill"):
        return f"{server}/{link.role}/{link.token}"
    return f"{server}/situation?operation={link.token}"
