"""How every command saves a case, and says what it replaced."""

from pathlib import Path

from spmcm.case.case import Case
from spmcm.cli.common import warn
from spmcm.errors import CaseError, Problem
from spmcm.files.disk import Written, backup_message
from spmcm.files.load import find_sole_workbook, folder_files, load, part_named
from spmcm.files.save import save
from spmcm.i18n import _
from spmcm.paths import case_path


def save_case(case: Case, path: str, decimal: str | None) -> Case:
    """Save a case, tell the user of any backup, and return the case that the files now hold.

    `decimal` is the command's --decimal.
    """
    print_save_notes(written := save(case, path, decimal=decimal))
    return load(path, decimal=decimal) if written.is_merged else case


def refuse_own_input(out: str, *inputs: str | None) -> None:
    """Raise CaseError if writing `out` would change one of the cases that an export reads."""
    target = Path(out).expanduser()
    for source in filter(None, inputs):
        path = case_path(source)
        parts = [path]
        # A new file with a table's name would become part of the case as well.
        joins = bool(part_named(target.name) and target.suffix) and _is_same_file(
            target.parent, path
        )
        if path.is_dir():
            files = folder_files(path)
            workbook = find_sole_workbook(files)
            parts += [path / name for name in files if name == workbook or part_named(name)]
        if joins or any(_is_same_file(target, part) for part in parts):
            cause = _("This export would overwrite the case that it is made from.")
            raise CaseError(Problem(cause, _("Give --out another name."), out))


def _is_same_file(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)


def print_save_notes(written: Written) -> None:
    """Print a save's notes, and where its backup is."""
    for note in written.notes:
        warn(note)
    if written.backup:
        print(backup_message(written.backup))
