"""What is remembered about a browser: its language, and the what-ifs that it has opened."""

from spmcm.work.database import Database


def language_of(database: Database, visitor: str) -> str | None:
    """The code of the language that this browser last chose, if it has chosen one."""
    with database.reading() as db:
        row = db.execute("SELECT language FROM visitors WHERE visitor = ?", (visitor,)).fetchone()
    return str(row[0]) if row else None


def set_language(database: Database, visitor: str, language: str) -> None:
    """Remember this browser's language for its next visit."""
    with database.writing() as db:
        db.execute("INSERT OR REPLACE INTO visitors VALUES (?, ?)", (visitor, language))


def record_visit(database: Database, visitor: str, token: str) -> None:
    """Put a what-if in the list of a visitor who has opened its link."""
    with database.writing() as db:
        db.execute(
            "INSERT OR IGNORE INTO visits SELECT ?, token FROM whatifs WHERE token = ?",
            (visitor, token),
        )
