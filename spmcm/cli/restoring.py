"""`spmcm restore`: go back to a backup of the saved work."""

import argparse
from pathlib import Path

from spmcm.cli.common import Commands
from spmcm.errors import CaseError, Problem
from spmcm.work.backups import backup_folder, backups_of, find_damage
from spmcm.work.database import explaining_failure, home_database
from spmcm.work.restoring import newest_sound_backup, restore


def add_commands(commands: Commands) -> None:
    """Add the command that lists the backups of the saved work, or goes back to one."""
    about = (
        "Go back to a backup of the saved work. With no argument, a damaged file is replaced by "
        "the newest sound backup; otherwise the backups are listed. Nothing is deleted."
    )
    parser = commands.add_parser("restore", description=about)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("backup", metavar="BACKUP", nargs="?", help="the file to go back to")
    choice.add_argument("--empty", action="store_true", help="start again with no saved work")
    parser.set_defaults(run=_restore)


def _restore(options: argparse.Namespace) -> None:
    database = home_database()
    backup = Path(options.backup).expanduser() if options.backup else None
    if not backup and not options.empty:
        with explaining_failure(database):
            damage = database.exists() and find_damage(database)
        if not damage:
            _list_backups(database)
            return
        if not (newest := newest_sound_backup(database)):
            cause = "This is damaged, and there is no sound backup of it."
            remedy = "`spmcm restore --empty` sets it aside and starts again."
            raise CaseError(Problem(cause, remedy, str(database)))
        backup = newest.path
        print(f"{database} is damaged. The newest sound backup is from {newest.local_time}.")
    set_aside = restore(database, backup)
    print(f"Restored {backup}" if backup else "There is no saved work now.")
    if set_aside:
        print(f"The store that was replaced is kept in {set_aside}")


def _list_backups(database: Path) -> None:
    print(f"{database} is {'sound' if database.exists() else 'not there'}. Nothing was changed.")
    if not (backups := backups_of(database)):
        print(f"There is no backup in {backup_folder(database)} yet.")
        return
    print("To go back to one of these, run `spmcm restore BACKUP`:")
    for backup in backups:
        print(f"  {backup.local_time}  {backup.path}")
