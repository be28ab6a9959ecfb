"""What the dashboard says when the database is damaged, and the way back to a backup."""

from contextlib import suppress

import streamlit as st
from streamlit.errors import StreamlitDuplicateElementKey

from spmcm.i18n import _
from spmcm.ui.widgets.text import plain
from spmcm.work.backups import DatabaseBackup
from spmcm.work.database import Database, DatabaseDamaged, StorageError, home_database
from spmcm.work.restoring import newest_sound_backup, restore

_RESTORED = "store-restored"


def check_database() -> DatabaseDamaged | None:
    """Check the whole database. Raises StorageError if that cannot be done."""
    try:
        Database.at_home().check()
    except DatabaseDamaged as damage:
        return damage
    return None


def show_database_notices() -> None:
    """Damage that a backup or an earlier page has met, or the outcome of a restore."""
    if outcome := st.session_state.pop(_RESTORED, None):
        show, message = outcome
        show(plain(message))
    if damage := Database.at_home().damage:
        show_damage(damage)


def show_damage(damage: DatabaseDamaged) -> None:
    """Say that the file of saved work is damaged, and offer to restore a backup."""
    # A page may run into the damage that its notices have already told of.
    with suppress(StreamlitDuplicateElementKey), st.container(key="damaged-store"):
        _offer_restoring(damage)


def _offer_restoring(damage: DatabaseDamaged) -> None:
    backup = None
    with suppress(StorageError):
        backup = newest_sound_backup(home_database())
    if backup:
        label = _("Restore the backup of {time}").format(time=backup.local_time)
        outlook = _(
            "Restoring brings back everyone's what-ifs and exercises as they were then. Later "
            "work will be missing. The damaged file is kept."
        )
    else:
        label = _("Start with an empty store")
        outlook = _("There is no sound backup. If you start again, the damaged file is kept.")
    st.error(plain(damage.what_happened))
    if _is_at_the_server():
        st.write(outlook)
        st.button(label, key="restore-store", type="primary", on_click=_restore, args=(backup,))
    else:
        st.write(_("Ask whoever runs spmcm to open it on its own computer, and restore a backup."))


def _is_at_the_server() -> bool:
    """Whether the browser is on the server's machine: it has no address, and no proxy."""
    return st.context.ip_address is None and "x-forwarded-for" not in st.context.headers


def _restore(backup: DatabaseBackup | None) -> None:
    try:
        # Another tab may have restored it already, and work may have been saved since.
        if not check_database():
            return
        replaced_folder = restore(home_database(), backup.path if backup else None)
    except StorageError as error:
        st.session_state[_RESTORED] = st.error, str(error)
        return
    message = _("Saved work can be used again. The damaged file is kept in {path}")
    st.session_state[_RESTORED] = st.success, message.format(path=replaced_folder)
