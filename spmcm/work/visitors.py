"""What is remembered about a browser."""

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
