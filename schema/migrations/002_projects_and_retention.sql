-- A disabled account keeps its data, and cannot sign in or inherit.
ALTER TABLE users ADD COLUMN disabled INTEGER NOT NULL DEFAULT 0;
DROP VIEW heir;
CREATE VIEW heir AS SELECT coalesce(min(id), 0) AS id FROM users WHERE admin AND NOT disabled;

ALTER TABLE credentials ADD COLUMN scope TEXT NOT NULL DEFAULT 'full'
    CHECK (scope IN ('full', 'read', 'metrics'));

CREATE TABLE user_groups (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE COLLATE NOCASE
);
CREATE TABLE group_members (
    user_group INTEGER NOT NULL REFERENCES user_groups ON DELETE CASCADE,
    user INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    PRIMARY KEY (user_group, user)
) WITHOUT ROWID;

-- A file or job is in one project at most. The project's members may read it.
CREATE TABLE projects (
    id TEXT PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES users,
    name TEXT NOT NULL,
    created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ'))
);
CREATE TABLE project_users (
    project TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    user INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    PRIMARY KEY (project, user)
) WITHOUT ROWID;
CREATE TABLE project_groups (
    project TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    user_group INTEGER NOT NULL REFERENCES user_groups ON DELETE CASCADE,
    PRIMARY KEY (project, user_group)
) WITHOUT ROWID;
CREATE VIEW project_members (project, user) AS
    SELECT id, owner FROM projects
    UNION ALL SELECT project, user FROM project_users
    UNION ALL SELECT project, user FROM project_groups JOIN group_members USING (user_group);

-- `expires_at` is set when the warning of retention begins. `keep` exempts from retention.
ALTER TABLE files ADD COLUMN project TEXT REFERENCES projects ON DELETE SET NULL;
ALTER TABLE files ADD COLUMN keep INTEGER NOT NULL DEFAULT 0;
ALTER TABLE files ADD COLUMN expires_at TEXT;
ALTER TABLE files ADD COLUMN upload_metadata TEXT; -- of the tus upload that made it
CREATE INDEX files_by_project ON files (project) WHERE project IS NOT NULL;
CREATE INDEX files_by_expiry ON files (owner, expires_at) WHERE expires_at IS NOT NULL;

ALTER TABLE jobs ADD COLUMN project TEXT REFERENCES projects ON DELETE SET NULL;
ALTER TABLE jobs ADD COLUMN keep INTEGER NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN expires_at TEXT;
ALTER TABLE jobs ADD COLUMN core_milliseconds INTEGER; -- threads times running time; NULL: unknown
CREATE INDEX jobs_by_project ON jobs (project) WHERE project IS NOT NULL;
CREATE INDEX jobs_by_expiry ON jobs (owner, expires_at) WHERE expires_at IS NOT NULL;

ALTER TABLE uploads ADD COLUMN metadata TEXT; -- the header Upload-Metadata
ALTER TABLE uploads ADD COLUMN sha256 TEXT; -- as the client announced it, to find the upload again
-- The first `hashed` bytes are flushed to the disk, and `hash_state` is SHA-256's state after them.
ALTER TABLE uploads ADD COLUMN hashed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE uploads ADD COLUMN hash_state TEXT;

-- It has one row. No job starts while the queue is paused.
CREATE TABLE queue_state (paused_at TEXT);
INSERT INTO queue_state VALUES (NULL);

-- A link gives one output to whoever has its secret, of which only a hash is kept.
CREATE TABLE links (
    secret_hash TEXT PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    output TEXT NOT NULL,
    expires_at TEXT NOT NULL
) WITHOUT ROWID;
CREATE INDEX links_by_job ON links (job);

-- Files that are registered in place in the background. An item waits until it has a file or a problem.
CREATE TABLE registrations (
    id TEXT PRIMARY KEY,
    owner INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    path TEXT NOT NULL,
    project TEXT REFERENCES projects ON DELETE SET NULL,
    last_turn INTEGER NOT NULL DEFAULT 0, -- rises with each file read, over all registrations
    created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ'))
);
CREATE TABLE registration_items (
    number INTEGER PRIMARY KEY,
    registration TEXT NOT NULL REFERENCES registrations ON DELETE CASCADE,
    path TEXT NOT NULL,
    size INTEGER NOT NULL,
    file TEXT,
    problem TEXT
);
CREATE INDEX items_by_registration ON registration_items (registration);
CREATE INDEX items_waiting ON registration_items (registration) WHERE file IS NULL AND problem IS NULL;
