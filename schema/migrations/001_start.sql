-- Times are UTC in ISO 8601, which sorts as text. Sizes are bytes. `number` is the order of arrival.

CREATE TABLE users (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT UNIQUE COLLATE NOCASE,
    password_hash TEXT,
    admin INTEGER NOT NULL DEFAULT 0,
    quota INTEGER, -- NULL: the server's; 0: none
    last_turn INTEGER NOT NULL DEFAULT 0, -- rises with each job started, over all users
    created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ'))
);

-- The local user, who is no account and owns things until there is an administrator.
INSERT INTO users (id) VALUES (0);

-- Who gets what was made before there were accounts, and what a removed account leaves.
CREATE VIEW heir AS SELECT coalesce(min(id), 0) AS id FROM users WHERE admin;

-- Bearer tokens, and browsers' sessions. Only a hash of the secret is kept.
CREATE TABLE credentials (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    owner INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    kind TEXT NOT NULL CHECK (kind IN ('token', 'session')),
    name TEXT,
    secret_hash TEXT NOT NULL UNIQUE,
    created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')),
    used_at TEXT,
    expires_at TEXT
);

CREATE TABLE sign_in_attempts (
    source TEXT PRIMARY KEY COLLATE NOCASE, -- 'name NAME' or 'address ADDRESS'
    failures INTEGER NOT NULL,
    last_at INTEGER NOT NULL -- seconds since 1970
) WITHOUT ROWID;

-- The content is files/SHA256, once for all files that have it, or lies in place at `path`.
CREATE TABLE files (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    owner INTEGER NOT NULL REFERENCES users,
    shared INTEGER NOT NULL DEFAULT 0,
    name TEXT NOT NULL,
    size INTEGER NOT NULL,
    sha256 TEXT NOT NULL,
    format TEXT NOT NULL,
    path TEXT,
    stamp TEXT, -- of a file in place: its inode, size and times when it last had this checksum
    created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ'))
);
CREATE INDEX files_by_owner ON files (owner, path, size);
CREATE INDEX files_by_content ON files (sha256);

-- What has arrived is uploads/ID. A finished upload becomes the file of the same id.
CREATE TABLE uploads (
    id TEXT PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    name TEXT NOT NULL,
    size INTEGER NOT NULL,
    expires INTEGER NOT NULL -- seconds since 1970
);

-- The outputs are in jobs/ID, and the log is logs/ID.log.
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    owner INTEGER NOT NULL REFERENCES users,
    shared INTEGER NOT NULL DEFAULT 0,
    name TEXT NOT NULL,
    analysis TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'queued'
        CHECK (state IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    size INTEGER NOT NULL DEFAULT 0,
    interruptions INTEGER NOT NULL DEFAULT 0, -- how often the server died while it ran
    created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')),
    started_at TEXT,
    finished_at TEXT,
    error TEXT, -- JSON
    params TEXT NOT NULL, -- JSON
    idempotency_key TEXT,
    request_sha256 TEXT,
    UNIQUE (idempotency_key, owner)
);
CREATE INDEX jobs_by_owner ON jobs (owner, state, size);
CREATE INDEX jobs_by_state ON jobs (state);

-- An input is a file, or the output `name` of another job. The row outlives either.
CREATE TABLE inputs (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    place INTEGER NOT NULL,
    role TEXT NOT NULL,
    file TEXT REFERENCES files (id) ON DELETE SET NULL,
    source_job TEXT REFERENCES jobs (id) ON DELETE SET NULL,
    name TEXT NOT NULL,
    size INTEGER NOT NULL,
    sha256 TEXT NOT NULL,
    PRIMARY KEY (job, place)
) WITHOUT ROWID;
CREATE INDEX inputs_by_file ON inputs (file);
CREATE INDEX inputs_by_source_job ON inputs (source_job);

CREATE TABLE outputs (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    size INTEGER NOT NULL,
    sha256 TEXT NOT NULL,
    format TEXT NOT NULL,
    table_name TEXT,
    description TEXT, -- JSON: its entry in result.json
    PRIMARY KEY (job, name)
);

-- The order in which the queued jobs will start, from 1. It is rewritten with each change.
CREATE TABLE queue (
    position INTEGER PRIMARY KEY,
    job TEXT NOT NULL UNIQUE
);

-- Paths in the data folder to remove. They are noted in the transaction that frees them, so a crash
-- leaves nothing behind, and a backup can put the removal off.
CREATE TABLE trash (path TEXT PRIMARY KEY) WITHOUT ROWID;

CREATE TRIGGER file_deleted AFTER DELETE ON files WHEN old.path IS NULL BEGIN
    INSERT OR IGNORE INTO trash VALUES ('files/' || old.sha256);
END;

CREATE TRIGGER upload_deleted AFTER DELETE ON uploads BEGIN
    INSERT OR IGNORE INTO trash VALUES ('uploads/' || old.id);
END;

CREATE TRIGGER job_deleted AFTER DELETE ON jobs BEGIN
    INSERT OR IGNORE INTO trash
    VALUES ('jobs/' || old.id), ('logs/' || old.id || '.log'), ('cache/' || old.id);
END;

-- It holds ids and account names, never the names of files, which may name patients.
CREATE TABLE audit (
    number INTEGER PRIMARY KEY,
    at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')),
    actor TEXT,
    address TEXT,
    action TEXT NOT NULL,
    subject TEXT
);
