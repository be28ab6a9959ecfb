CREATE TABLE operations (
    -- What the commands call it. It opens nothing over the network.
    id INTEGER PRIMARY KEY,
    title TEXT NOT NULL,
    -- The browser that started it, so that its coordinator can find it again.
    visitor TEXT,
    -- The case as JSON, without its log. Later changes to the case are rows of the log.
    case_record TEXT NOT NULL
);

CREATE INDEX operations_by_visitor ON operations (visitor);

-- What changes is kept apart, since SQLite rewrites a whole row, and a city's case is megabytes.
CREATE TABLE operation_status (
    operation INTEGER PRIMARY KEY REFERENCES operations (id),
    -- Rises with every change, so that screens can follow.
    version INTEGER NOT NULL,
    -- The time in a practice operation, and the version at which it was last moved. A real one
    -- has no clock of its own.
    clock TEXT,
    clock_version INTEGER NOT NULL,
    -- When it was closed, or NULL while it runs.
    closed TEXT,
    changed_at REAL NOT NULL
);

CREATE TABLE operation_log (
    operation INTEGER NOT NULL REFERENCES operations (id),
    -- Counts from 1, in the order of recording.
    number INTEGER NOT NULL,
    -- The operation's version that this row came with.
    version INTEGER NOT NULL,
    id TEXT NOT NULL,
    -- The row as JSON, with when it was recorded and through which link.
    record TEXT NOT NULL,
    PRIMARY KEY (operation, number),
    UNIQUE (operation, id)
);

CREATE INDEX operation_log_by_version ON operation_log (operation, version);

CREATE TABLE operation_links (
    token TEXT PRIMARY KEY,
    operation INTEGER NOT NULL REFERENCES operations (id),
    role TEXT NOT NULL CHECK (role IN ('coordinator', 'field', 'reader', 'waybill')),
    -- The waybill's number, or empty for the other roles.
    waybill TEXT NOT NULL,
    UNIQUE (operation, role, waybill)
);

CREATE TRIGGER log_is_never_changed BEFORE UPDATE ON operation_log
BEGIN SELECT RAISE(ABORT, 'the log only grows'); END;

CREATE TRIGGER log_is_never_deleted BEFORE DELETE ON operation_log
BEGIN SELECT RAISE(ABORT, 'the log only grows'); END;

-- INSERT OR REPLACE deletes a row without setting off the trigger above.
CREATE TRIGGER log_is_never_replaced BEFORE INSERT ON operation_log
WHEN EXISTS (SELECT 1 FROM operation_log WHERE operation = NEW.operation AND id = NEW.id)
    OR EXISTS (SELECT 1 FROM operation_log WHERE operation = NEW.operation AND number = NEW.number)
BEGIN SELECT RAISE(ABORT, 'the log only grows'); END;

CREATE TRIGGER operation_keeps_its_case BEFORE UPDATE OF case_record ON operations
BEGIN SELECT RAISE(ABORT, 'a change to the case is a row of the log'); END;

CREATE TRIGGER operation_is_never_deleted BEFORE DELETE ON operations
BEGIN SELECT RAISE(ABORT, 'an operation is closed, not deleted'); END;
