"""Links to hand out, at an address that other devices can open."""

from urllib.parse import urlsplit

import streamlit as st

from spmcm.exports.qr import qr_image
from spmcm.i18n import _
from spmcm.ui.widgets.inputs import choose
from spmcm.work.addresses import is_loopback, reachable_urls


def choose_host() -> str | None:
    """This server's host and port for other devices. It asks among several, and warns of none."""
    listening_on = st.get_option("server.address")
    hosts = [urlsplit(url).netloc for url in reachable_urls(st.context.url or "", listening_on)]
    if len(hosts) > 1:
        label = _("This computer's address on the teams' network")
        return choose(label, "host", {host: host for host in hosts}, width=360)
    if not hosts and listening_on and is_loopback(listening_on):
        st.warning(
            _(
                "These links and QR codes work on this computer only: spmcm is not listening on "
                "the network. For teams on their own devices, stop it and start it again with "
                "`spmcm --host 0.0.0.0`. Your work is kept."
            )
        )
    elif not hosts:
        st.warning(
            _(
                "These links and QR codes work on this computer only: it is on no network. Join "
                "the teams' network and reload this page."
            )
        )
    return hosts[0] if hosts else None


def at_host(url: str, host: str | None) -> str:
    """An address with the host that `choose_host` gave, if it gave one."""
    return urlsplit(url)._replace(netloc=host).geturl() if host else url


def show_link(url: str) -> None:
    """Draw an address as a QR code, and as text to copy."""
    st.image(qr_image(url), alt=_("QR code of the link below"))
    st.code(url, language=None, wrap_lines=True)
