from types import SimpleNamespace

import streamlit as st
from streamlit.testing.v1 import AppTest

from spmcm.work import whatifs
from spmcm.work.database import Database, home_database
from tests.work.test_database import DAMAGE, saved_work


def failing_page():
    """As the server runs a page that trips over what it read, with its notices above it."""
    from spmcm.ui.frame.damaged_database import show_database_notices
    from spmcm.ui.server import explain_failure

    show_database_notices()
    explain_failure(KeyError("tables"))


def test_saved_work_is_called_safe_only_if_it_is_and_else_can_be_restored(monkeypatch):
    visitor = SimpleNamespace(ip_address="192.0.2.7", headers={})
    monkeypatch.setattr(st, "context", visitor)
    saved = saved_work(Database.at_home())
    Database.at_home().back_up()
    app = AppTest.from_function(failing_page, default_timeout=60).run()
    assert "Your saved work is safe" in app.error[0].value
    home_database().write_bytes(DAMAGE["pages zeroed"](home_database().read_bytes()))
    [message] = app.run().error
    assert "is damaged" in message.value and "is safe" not in message.value
    assert not app.button
    visitor.ip_address = None
    [message], [button] = app.run().error, app.button
    button.click().run()
    assert "can be used again" in app.success[0].value
    assert whatifs.read(Database.at_home(), saved.token) == saved
