"""Open a case from a folder, a zip or a workbook."""

import difflib
import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path, PurePosixPath

from spmcm.case.build import TextTable, build_case
from spmcm.case.case import Case, Origin
from spmcm.case.checks import copy_checked
from spmcm.case.checks.swapped_axes import backdrop_bounds
from spmcm.case.headers import column_positions, loose_key
from spmcm.case.legacy_columns import FIRST_RELEASE_TABLES
from spmcm.case.schema import TABLES, Table
from spmcm.errors import CaseError, Problem
from spmcm.files.archive import is_junk_file, is_zip, read_file, unzip
from spmcm.files.disk import JOURNAL, finish_interrupted
from spmcm.files.own_sheets import OWN_SHEET_SUFFIX, OwnSheetFilter
from spmcm.files.tables.encoding import decode
from spmcm.files.tables.find_table import has_columns, text_table
from spmcm.files.tables.long_cells import join_continuations
from spmcm.files.tables.ods import is_ods
from spmcm.files.tables.read import TABLE_SUFFIXES, read_sheets
from spmcm.files.tables.sheet import Sheet
from spmcm.files.tables.workbook import is_workbook, read_workbook
from spmcm.files.tables.xls import OLD_OFFICE
from spmcm.i18n import _
from spmcm.paths import BUILT_IN, case_path

BACKDROP = "backdrop"

Loaded = tuple[Case, list[Problem]]
# By name. A file is read only if the case needs it.
CaseFiles = Mapping[str, Callable[[], bytes]]

_PARTS = {loose_key(name): name for name in (*TABLES, BACKDROP)}
_SHEET_NAME = re.compile(r'<(?:\w+:)?sheet\s[^>]*?\bname="([^"]*)"')


def load(source: str | os.PathLike[str], *, decimal: str | None = None) -> Case:
    """Read a case. Raises CaseError.

    Args:
        source: A folder, a zip or a workbook; or a built-in case, "avcilar" or "avcilar-marmara".
        decimal: "." or ",", for a table that does not show what a number such as 13.500 means.
    """
    return load_with_warnings(source, decimal=decimal)[0]


def load_with_warnings(source: str | os.PathLike[str], *, decimal: str | None = None) -> Loaded:
    """As `load`, but also return a warning for whatever had to be guessed or left out."""
    if decimal not in (".", ",", None):
        remedy = _("Choose one of: {choices}.").format(choices='".", ","')
        raise CaseError(Problem(_("This is not a decimal mark."), remedy, value=str(decimal)))
    path = case_path(source)
    interrupted = finish_interrupted(path) if path.is_dir() else []
    # The hash comes first, so that a change made during the reading is noticed too.
    digest = digest_files(path)
    if path.is_dir():
        name = next(
            (one.name for one in BUILT_IN.values() if one.folder == path), path.resolve().name
        )
        case, warnings = _from_files(folder_files(path), name, decimal)
    else:
        case, warnings = _from_file(read_file(path), path.name, decimal)
    origin = Origin(path.resolve(), decimal, case, digest)
    return copy_checked(case, origin=origin), interrupted + warnings


def digest_files(path: Path) -> str:
    """A hash of the file, or of a folder's files, that a case is read from."""
    files = [path]
    if path.is_dir():
        names = folder_files(path)
        workbook = find_sole_workbook(names)
        files = [path / name for name in names if name == workbook or part_named(name)]
    digest = hashlib.sha256()
    for file in filter(os.path.isfile, files):
        with suppress(OSError), file.open("rb") as contents:
            digest.update(
                os.fsencode(file.relative_to(path))
                + hashlib.file_digest(contents, "sha256").digest()
            )
    return digest.hexdigest()


def load_upload(files: Mapping[str, bytes], decimal: str | None = None) -> Loaded:
    """Load a case and its warnings from one zip or workbook, or from a folder's files by name.

    Of several whole cases the last is read, since it is as a rule the corrected copy.
    """
    if len(files) == 1:
        [(name, data)] = files.items()
        return _from_file(data, name, decimal)
    readers = {name: partial(bytes, data) for name, data in files.items()}
    whole = [name for name in files if name.lower().endswith(".zip") or holds_case(readers[name])]
    if not whole or any(map(_marks_a_case, files)):
        return _from_files(readers, _("Uploaded case"), decimal)
    cause = _("Of the files in the box, only this one was read.")
    remedy = _("To open another, take this one out.")
    note = Problem(cause, remedy, whole[-1], severity="warning", code="last of several")
    try:
        case, warnings = _from_file(files[whole[-1]], whole[-1], decimal)
    except CaseError as error:
        raise CaseError([*error.problems, note]) from None
    return case, [note, *warnings]


def part_named(name: str) -> str | None:
    """The table, or the backdrop, that a file or sheet of this name holds."""
    stem, *suffixes = name.lower().split(".")
    part = _PARTS.get(loose_key(stem))
    fitting = ("geojson", "json") if part == BACKDROP else TABLE_SUFFIXES
    return part if all(suffix.strip() in fitting for suffix in suffixes) else None


def _marks_a_case(name: str) -> bool:
    """Whether a file's name shows that its folder is a case.

    A later table's name does not: a depots.csv may lie beside a case as its source.
    """
    return part_named(name) in (*FIRST_RELEASE_TABLES, BACKDROP)


def find_sheet(table: Table, sheets: list[Sheet]) -> Sheet:
    """The sheet of a file that holds the table: by its name, else by its columns."""
    filled = [sheet for sheet in sheets if sheet.rows]
    named = [sheet for sheet in filled if part_named(sheet.name) == table.name]
    found = named or [sheet for sheet in filled if has_columns(sheet, table)] or filled
    if len(found) > 1:
        remedy = _("Name the one to read {table}.").format(table=table.name)
        raise CaseError(Problem(_("This workbook has several sheets."), remedy, table.name))
    return found[0] if found else Sheet(table.name, ())


def folder_files(folder: Path) -> CaseFiles:
    """A function that reads each file of a folder, by the file's name. Junk files are skipped."""
    return {
        file.name: partial(read_file, file)
        for file in sorted(folder.iterdir())
        if not is_junk_file(PurePosixPath(file.name))
    }


def find_zipped_case(
    files: Mapping[PurePosixPath, bytes], name: str
) -> tuple[PurePosixPath, CaseFiles]:
    """The folder of a zip that holds the case, and its files."""
    folders: dict[PurePosixPath, dict[str, Callable[[], bytes]]] = defaultdict(dict)
    for path, contents in files.items():
        folders[path.parent][path.name] = partial(bytes, contents)
    cases = [folder for folder in folders if any(map(_marks_a_case, folders[folder]))] or [
        folder for folder in folders if any(map(holds_case, _workbooks(folders[folder]).values()))
    ]
    outermost = [folder for folder in cases if not any(f in folder.parents for f in cases)]
    if len(outermost) > 1:
        cause = _("This zip holds tables in several folders.")
        value = ", ".join(map(str, outermost))
        raise CaseError(Problem(cause, _("Zip the folder of one case."), name, value=value))
    folder = outermost[0] if outermost else PurePosixPath()
    return folder, folders[folder]


def find_sole_workbook(files: CaseFiles) -> str | None:
    """The workbook that stands for the whole case, in a folder with no file named as a table."""
    if any(map(_marks_a_case, files)):
        return None
    workbooks = _workbooks(files)
    found = [name for name, read in workbooks.items() if len(workbooks) == 1 or holds_case(read)]
    return found[0] if len(found) == 1 else None


def holds_case(read: Callable[[], bytes]) -> bool:
    """Whether a file is a workbook with a sheet of nodes, which every case has."""
    try:
        index = unzip(read(), "").get(PurePosixPath("xl/workbook.xml"), b"")
    except CaseError:
        return False
    return "nodes" in map(part_named, _SHEET_NAME.findall(index.decode(errors="replace")))


def _workbooks(files: CaseFiles) -> CaseFiles:
    return {name: read for name, read in files.items() if name.lower().endswith((".xlsx", ".xlsm"))}


def _from_file(data: bytes, file_name: str, decimal: str | None) -> Loaded:
    name = PurePosixPath(file_name).stem
    files = unzip(data, file_name) if is_zip(data) else None
    if data.startswith(OLD_OFFICE) or (files and is_ods(files)):
        read_sheets(data, file_name)
        cause = _("A whole case is not opened from an .xls or .ods workbook.")
        raise CaseError(
            Problem(cause, _("Save it as an .xlsx workbook."), file_name, code="not xlsx")
        )
    if files is None:
        read_sheets(data, file_name)
        cause = _("This is not a whole case, which has several tables.")
        remedy = _("Open a workbook, a zip, or all the tables of a folder together.")
        raise CaseError(Problem(cause, remedy, file_name, code="not a whole case"))
    if is_workbook(files):
        sheets = {sheet.name: sheet for sheet in read_workbook(data, files, file_name)}
        return _assemble_case(sheets, lambda title, part: _from_sheet(sheets[title]), name, decimal)
    return _from_files(find_zipped_case(files, file_name)[1], name, decimal)


def _from_files(files: CaseFiles, name: str, decimal: str | None) -> Loaded:
    if JOURNAL in files:
        cause = _("These files were copied in the middle of a save.")
        remedy = _("Run `spmcm check` on the folder that they came from, and copy them again.")
        raise CaseError(Problem(cause, remedy, name, code="unfinished save"))
    if workbook := find_sole_workbook(files):
        return _from_file(files[workbook](), workbook, decimal)

    def read(file: str, part: str) -> Sheet | str:
        if part == BACKDROP:
            return decode(files[file](), file)[0]
        return find_sheet(TABLES[part], read_sheets(files[file](), part, TABLES[part]))

    return _assemble_case([file for file in files if "." in file], read, name, decimal)


def _from_sheet(sheet: Sheet) -> Sheet | str:
    if part_named(sheet.name) == BACKDROP:
        return "".join(cells[0] for _number, cells in sheet.rows[1:])
    return sheet


def _assemble_case(
    sources: Iterable[str],
    read: Callable[[str, str], Sheet | str],
    name: str,
    decimal: str | None,
) -> Loaded:
    """Read every file or sheet that is part of a case, going on past those that fail."""
    found = defaultdict(list)
    for source in sources:
        found[part_named(source)].append(source)
    others = found.pop(None, [])
    if not found.keys() - {BACKDROP}:
        remedy = _("Its files or sheets must be named {tables}.").format(tables=", ".join(TABLES))
        raise CaseError(Problem(_("This holds no table of a case."), remedy, name, code="no table"))
    tables: dict[str, TextTable | None] = {}
    backdrop = ""
    read = cache(read)
    own = OwnSheetFilter(read)
    for source in [source for source in others if OWN_SHEET_SUFFIX in source]:
        if (table := part_named(source.replace(OWN_SHEET_SUFFIX, ""))) in TABLES:
            others.remove(source)
            with suppress(CaseError):
                own.keep(source, table)
    # A changelog or a catalogue is no misnamed log.
    absent = [part for part in TABLES if part not in found and part != "log"]
    problems = _warn_of_misnamed_tables(others, absent)
    ids: set[str] = set()
    for part in filter(found.get, _PARTS.values()):
        is_ours = part in FIRST_RELEASE_TABLES or part == BACKDROP
        if not (sources := [s for s in found[part] if is_ours or own.may_be_ours(s, part, ids)]):
            continue
        source, *twins = sources
        try:
            if twins:
                cause, remedy = _("This table is there twice."), _("Remove or rename one of them.")
                raise CaseError(Problem(cause, remedy, part, value=", ".join((source, *twins))))
            contents = read(source, part)
        except CaseError as error:
            problems += error.problems
            tables[part] = None
            continue
        if isinstance(contents, str):
            backdrop = contents.strip()
        elif contents.rows or TABLES[part].required:
            text = text_table(replace(contents, name=part), TABLES[part], decimal, ids)
            tables[part] = join_continuations(text)
            if (position := column_positions(TABLES[part], text.header).get("id")) is not None:
                ids.update(cells[position] for _number, cells in text.rows if cells[position])
    if backdrop and backdrop_bounds(backdrop) is None:
        cause = _("This is not a GeoJSON collection in longitude and latitude, so it was left out.")
        remedy = _("Export it again as GeoJSON in WGS 84, or add it on the District page.")
        problems.append(Problem(cause, remedy, BACKDROP, severity="warning"))
        backdrop = ""
    try:
        case, warnings = build_case(tables, name, backdrop, problems + own.warnings)
    except CaseError as error:
        if not (failed := own.reject_tentative(error)):
            raise
        tables = {part: text for part, text in tables.items() if part not in failed}
        case, warnings = build_case(tables, name, backdrop, problems + own.warnings)
    return copy_checked(case, own_sheets=own.own_sheets) if own.own_sheets else case, warnings


def _warn_of_misnamed_tables(others: list[str], absent: list[str]) -> list[Problem]:
    """Warn of an unread file whose name resembles that of an absent table."""
    problems = []
    for source in others:
        key = loose_key(PurePosixPath(source).stem)
        near = [table for table in absent if loose_key(table) in key]
        for table in near or difflib.get_close_matches(key, absent, 1, 0.75):
            cause = _("This was not read, because no table has its name.")
            remedy = _("If it is the {table} table, name it so.").format(table=table)
            problems.append(Problem(cause, remedy, source, severity="warning"))
    return problems
