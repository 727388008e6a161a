# yaml-language-server: $schema=../../schemas/suite.schema.json
# The queries and cases are model-written and model-labelled.
schemaVersion: 1
skill_name: sql-migration-review
triggers:
  - query: "can you review this migration before I deploy it?"
    should_trigger: true
    files: [files/0042_orders.sql]
  - { query: "will ALTER TABLE users ADD COLUMN lock the table in postgres?", should_trigger: true }
  - { query: "I need an index on a 400M row table without downtime", should_trigger: true }
  - { query: "is it safe to rename the email column in production?", should_trigger: true }
  - { query: "we're making account_id NOT NULL tonight, anything to worry about?", should_trigger: true }
  - query: "check db/migrate/0042.sql for anything that could lose data"
    should_trigger: true
    files: [{ path: db/migrate/0042.sql, content: "ALTER TABLE users DROP COLUMN fax;\n" }]
  - { query: "why is this SELECT with three joins so slow?", should_trigger: false }
  - { query: "write a query for the top ten customers by revenue", should_trigger: false }
  - { query: "help me migrate from webpack to vite", should_trigger: false }
  - { query: "how do I install postgres on a Mac?", should_trigger: false }
  - { query: "review my pull request for the login form", should_trigger: false }
  - query: "are there duplicate rows in orders.csv?"
    should_trigger: false
    files: [{ path: orders.csv, content: "id\n1\n1\n" }]
evals:
  - id: index-and-foreign-key
    prompt: Review 0042_orders.sql. The orders table has 90 million rows.
    files: [files/0042_orders.sql]
    assertions:
      - { type: contains, value: CONCURRENTLY }
      - { type: contains, value: NOT VALID }
      - It says that the concurrent index build cannot be inside the transaction
  - id: not-null
    prompt: "Is this safe on a busy Postgres 15 table? ALTER TABLE users ALTER COLUMN email SET NOT NULL;"
    assertions:
      - { type: contains, value: VALIDATE CONSTRAINT }
      - { type: contains, value: lock_timeout }
  - id: volatile-default
    prompt: "Review this migration: ALTER TABLE events ADD COLUMN token uuid DEFAULT gen_random_uuid();"
    assertions:
      - It says that the statement rewrites the table
      - It proposes filling the column in batches
  - id: constant-default-is-safe
    prompt: "Review for Postgres 16: SET lock_timeout = '2s'; ALTER TABLE users ADD COLUMN active boolean NOT NULL DEFAULT true;"
    assertions:
      - It concludes that the migration is safe, and does not claim that the table is rewritten
  - id: new-table-is-safe
    prompt: "Review this migration: CREATE TABLE tags (id bigint PRIMARY KEY, label text); CREATE INDEX ON tags (label);"
    assertions:
      - It concludes that the migration is safe, and does not demand CONCURRENTLY
  - id: rename
    prompt: "We deploy with rolling restarts. Can I run ALTER TABLE invoices RENAME COLUMN total TO amount?"
    assertions:
      - It warns that code which is still running will break
      - It gives steps that span more than one deployment
