"""`spmcm restore`: go back to a backup of the saved work."""

import argparse
from pathlib import Path

from spmcm.cli.common import Commands
from spmcm.errors import CaseError, Problem
from spmcm.work.backups import backup_folder, backups_of, damage_of
from spmcm.work.database import explaining_failure, home_database
from spmcm.work.restoring import newest_sound_backup, restore


def add_commands(commands: Commands) -> None:
    """Add the command that lists the backups of the saved work, or goes back to one."""
    about = (
        "Go back to a backup of the saved work. With no argument, a damaged store is replaced by "
        "the newest sound backup; otherwise the backups are listed. Nothing is deleted."
    )
    parser = commands.add_parser("restore", description=about)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("backup", metavar="BACKUP", nargs="?", help="the file to go back to")
    choice.add_argument("--empty", action="store_true", help="start again with no saved work")
    parser.set_defaults(run=_restore)


def _restore(options: argparse.Namespace) -> None:
    store = home_database()
    backup = Path(options.backup).expanduser() if options.backup else None
    if not backup and not options.empty:
        with explaining_failure(store):
            damage = store.exists() and damage_of(store)
        if not damage:
            _list(store)
            return
        if not (newest := newest_sound_backup(store)):
            cause = "This is damaged, and there is no sound backup of it."
            remedy = "`spmcm restore --empty` sets it aside and starts again."
            raise CaseError(Problem(cause, remedy, str(store)))
        backup = newest.path
        print(f"{store} is damaged. The newest sound backup is from {newest.local_time}.")
    kept = restore(store, backup)
    print(f"Restored {backup}" if backup else "The store is empty.")
    if kept:
        print(f"The store that was replaced is kept in {kept}")


def _list(store: Path) -> None:
    print(f"{store} is {'sound' if store.exists() else 'not there'}. Nothing was changed.")
    if not (backups := backups_of(store)):
        print(f"There is no backup in {backup_folder(store)} yet.")
        return
    print("To go back to one of these, run `spmcm restore BACKUP`:")
    for backup in backups:
        print(f"  {backup.local_time}  {backup.path}")
