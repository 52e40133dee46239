"""The ledger's tables, and the steps from each format version to the next.

A new ledger takes the same steps as an old one. Each step is one transaction, so a kill leaves
either the old version or the new. Paths are bytes, as a file's name may be in any encoding.
Times are seconds since 1970.
"""

LEDGER_FORMAT_VERSION = 2

_VERSION_1 = """
CREATE TABLE files (
    path BLOB PRIMARY KEY,
    stamp TEXT NOT NULL,                 -- size, mtime and ctime
    changed_s REAL NOT NULL,
    pending INTEGER NOT NULL DEFAULT 1,  -- ingest has yet to deal with it
    probed_with TEXT, radar TEXT, time_s INTEGER, info TEXT,
    failure TEXT, failed_s REAL, failed_attempt TEXT  -- version 2 has these in `remarks`
) WITHOUT ROWID;
CREATE INDEX files_by_time ON files (time_s);
CREATE INDEX files_pending ON files (path) WHERE pending;
CREATE TABLE volumes (
    radar TEXT NOT NULL, time_s INTEGER NOT NULL,
    recipe TEXT NOT NULL,                -- digest of the settings, tables and software
    track_in TEXT NOT NULL,              -- digest of the track and fit state it started from
    track_out BLOB NOT NULL,
    done INTEGER NOT NULL DEFAULT 0,     -- products and rows belong to the values above
    stale INTEGER NOT NULL DEFAULT 0,    -- to be made again: unfinished, or its start has changed
    products TEXT NOT NULL DEFAULT '[]',
    plots INTEGER NOT NULL DEFAULT 0,
    retention TEXT,                      -- 'kept' or 'pruned', once it is old enough
    PRIMARY KEY (radar, time_s)
);
CREATE INDEX volumes_unfinished ON volumes (time_s) WHERE NOT done;
CREATE INDEX volumes_unjudged ON volumes (time_s) WHERE retention IS NULL;
CREATE TABLE inputs (
    radar TEXT NOT NULL, time_s INTEGER NOT NULL,
    path BLOB NOT NULL, stamp TEXT NOT NULL, file_time_s INTEGER NOT NULL, sha256 TEXT NOT NULL,
    PRIMARY KEY (radar, time_s, path)
) WITHOUT ROWID;
CREATE INDEX inputs_by_file ON inputs (path, file_time_s);
CREATE TABLE series (
    time_s INTEGER NOT NULL, radar TEXT NOT NULL, vent TEXT NOT NULL,
    row BLOB NOT NULL,                   -- JSON, deflated
    PRIMARY KEY (time_s, radar, vent)
);
CREATE INDEX series_by_radar ON series (radar, time_s);
CREATE TABLE inboxes (
    path BLOB PRIMARY KEY, setup TEXT, tick_s REAL, error TEXT, stale_after_s REAL
);
CREATE TABLE vents (radar TEXT, vent TEXT, state TEXT NOT NULL, PRIMARY KEY (radar, vent));
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    facts TEXT NOT NULL, attempts INTEGER NOT NULL DEFAULT 0, error TEXT
);
CREATE TABLE notes (text TEXT PRIMARY KEY);  -- what ingest has said once
CREATE TABLE flags (name TEXT PRIMARY KEY);
"""

# {kind} is TEMP where version 1 is only read, as by a monitor that may not write.
_TABLES_OF_VERSION_2 = """
CREATE {kind} TABLE facts (name TEXT PRIMARY KEY, value);
CREATE {kind} TABLE shared (id INTEGER PRIMARY KEY, name TEXT UNIQUE, data BLOB NOT NULL);
CREATE {kind} TABLE members (            -- the scans inside tar and zip files
    path BLOB NOT NULL, time_s INTEGER NOT NULL, info BLOB NOT NULL
);
CREATE {kind} TABLE remarks (            -- why an input is in no volume
    path BLOB NOT NULL, member TEXT NOT NULL,
    kind TEXT NOT NULL, message TEXT NOT NULL, noted_s REAL NOT NULL,
    attempt TEXT,                        -- ingest does not repeat an attempt that failed
    PRIMARY KEY (path, member)
);
INSERT INTO remarks SELECT path, '', 'failed', failure, failed_s, failed_attempt
    FROM files WHERE failure IS NOT NULL;
CREATE {kind} TABLE fit_states (
    radar TEXT NOT NULL, time_s INTEGER NOT NULL, state BLOB NOT NULL, PRIMARY KEY (radar, time_s)
);
CREATE {kind} TABLE forgotten (radar TEXT, time_s INTEGER, PRIMARY KEY (radar, time_s));
CREATE {kind} TABLE eruption_scans (     -- those that ingest found, and whether anyone was told
    radar TEXT NOT NULL, vent TEXT NOT NULL, time_s INTEGER NOT NULL, announced INTEGER NOT NULL,
    PRIMARY KEY (vent, time_s, radar)
);
CREATE {kind} TABLE late_eruptions (
    found_s REAL NOT NULL, radar TEXT NOT NULL, vent TEXT NOT NULL,
    first_s INTEGER NOT NULL, last_s INTEGER NOT NULL
);
"""

_VERSION_2 = f"""
{_TABLES_OF_VERSION_2.format(kind="")}
CREATE INDEX members_by_time ON members (time_s);
CREATE INDEX members_by_path ON members (path);
CREATE INDEX remarks_by_kind ON remarks (kind, noted_s);
CREATE INDEX eruption_scans_unannounced ON eruption_scans (time_s) WHERE NOT announced;
CREATE TRIGGER file_goes AFTER DELETE ON files BEGIN
    DELETE FROM members WHERE path = old.path;
    DELETE FROM remarks WHERE path = old.path;
END;
UPDATE files SET failure = NULL, failed_s = NULL, failed_attempt = NULL WHERE failure IS NOT NULL;
DROP INDEX IF EXISTS files_failed;
DROP INDEX IF EXISTS files_stamps;
DROP INDEX IF EXISTS volumes_stale;
CREATE INDEX volumes_stale ON volumes (radar, time_s) WHERE stale;
ALTER TABLE vents ADD COLUMN time_s INTEGER;  -- of the scan that gave the state
ALTER TABLE vents ADD COLUMN row TEXT;
ALTER TABLE alerts ADD COLUMN channel TEXT NOT NULL DEFAULT 'on_change';
INSERT INTO facts SELECT 'changed_from_s', (SELECT min(time_s) FROM series)
    FROM flags WHERE name = 'series_is_behind';
DROP TABLE flags;
"""

READ_VERSION_1 = f"PRAGMA temp_store = MEMORY; {_TABLES_OF_VERSION_2.format(kind='TEMP')}"


def upgrade_script(version: int) -> str:
    """SQL that brings a ledger of this version, or an empty one of version 0, up to date."""
    steps = "".join((_VERSION_1, _VERSION_2)[version:])
    return f"BEGIN IMMEDIATE; {steps} PRAGMA user_version = {LEDGER_FORMAT_VERSION}; COMMIT;"
