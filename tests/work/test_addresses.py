import socket
from types import SimpleNamespace

import psutil
import pytest

from spmcm.work.addresses import reachable_urls


@pytest.fixture(autouse=True)
def laptop(monkeypatch):
    cards = {"lo": "127.0.0.1", "docker": "172.17.0.1", "wifi": "192.168.4.7", "cable": "10.0.0.2"}
    addresses = {n: [SimpleNamespace(family=socket.AF_INET, address=a)] for n, a in cards.items()}
    states = {name: SimpleNamespace(isup=name != "cable") for name in cards}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: addresses)
    monkeypatch.setattr(psutil, "net_if_stats", lambda: states)


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "[::1]", "0.0.0.0"])
def test_a_browser_on_the_laptop_hands_out_the_laptops_network_addresses(host):
    assert reachable_urls(f"http://{host}:8501/exercise", "0.0.0.0") == [
        "http://192.168.4.7:8501/exercise",
        "http://172.17.0.1:8501/exercise",
    ]


def test_a_server_on_loopback_has_no_address_for_others():
    assert reachable_urls("http://localhost:8501/exercise", "127.0.0.1") == []


def test_behind_a_proxy_the_proxys_address_is_kept():
    url = "https://relief.example/exercise"
    assert reachable_urls(url, "127.0.0.1") == [url]
