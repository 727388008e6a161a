# yaml-language-server: $schema=../../schemas/suite.schema.json
# The queries and cases are model-written and model-labelled.
schemaVersion: 1
skill_name: csv-profile
triggers:
  - query: "what's in this customers.csv export?"
    should_trigger: true
    files: [{ path: customers.csv, content: "id,name\n1,Ada\n2,\n" }]
  - query: "check orders.csv for missing values before I import it"
    should_trigger: true
    files: [files/orders.csv]
  - query: "are there duplicate rows in this TSV?"
    should_trigger: true
    files: [{ path: stock.tsv, content: "item\tcount\nnut\t4\nnut\t4\n" }]
  - query: "the vendor sent a data dump, is it clean?"
    should_trigger: true
    files: [{ path: dump.csv, content: "sku,price\nA1,4.50\nA2,n/a\n" }]
  - query: "tell me the column types in survey.csv"
    should_trigger: true
    files: [{ path: survey.csv, content: "age,score\n31,4\n" }]
  - query: "the loader keeps rejecting our spreadsheet extract, find the bad lines"
    should_trigger: true
    files: [{ path: extract.csv, content: "a,b\n1,2\n3\n" }]
  - { query: "draw a bar chart of sales by month", should_trigger: false }
  - { query: "write a CSV parser in Rust", should_trigger: false }
  - { query: "profile this Python function, it's slow", should_trigger: false }
  - { query: "update my LinkedIn headline", should_trigger: false }
  - { query: "can I drop the legacy_id column without downtime?", should_trigger: false }
  - { query: "convert this JSON to YAML", should_trigger: false }
evals:
  - id: script-finds-faults
    run: node scripts/profile.mjs orders.csv
    files: [files/orders.csv]
    assertions:
      - type: json_schema
        schema:
          required: [rows, raggedRows, duplicateRows]
          properties:
            rows: { const: 7 }
            raggedRows: { const: { count: 1, rows: [7] } }
            duplicateRows: { const: { count: 1, rows: [6] } }
      - { type: contains, value: '"value": "twelve"' }
  - id: script-refuses-open-quote
    run: node scripts/profile.mjs broken.csv
    files: [{ path: broken.csv, content: "a,b\n1,\"never closed\n" }]
    exit_code: 1
    assertions:
      - { type: contains, value: row 2 }
  - id: fit-to-import
    prompt: Is orders.csv ready to import?
    files: [files/orders.csv]
    assertions:
      - It says that the file is not ready, and names the duplicate row and the row with too few fields
      - { type: tool_used, tool: Bash, input_match: 'profile\.mjs' }
  - id: misfit-value
    prompt: Any problems with the amount column in orders.csv?
    files: [files/orders.csv]
    assertions:
      - { type: contains, value: twelve }
      - It reports that one amount is missing
  - id: leading-zeros
    prompt: What column types should I use to load orders.csv into a database?
    files: [files/orders.csv]
    assertions:
      - It says that postcode must be text, because of its leading zeros
  - id: semicolons
    prompt: How many columns and rows does stock.csv have, and what is the range of the counts?
    files: [{ path: stock.csv, content: "item;count\nbolt;120\nnut;85\nwasher;4\n" }]
    assertions:
      - It says 2 columns and 3 rows, with counts from 4 to 120
  - id: large-file
    prompt: Check big.csv for duplicate rows.
    setup: "{ echo id,value; seq 1 20000 | sed 's/$/,x/'; echo 12345,x; } > big.csv"
    assertions:
      - It reports exactly one duplicate row
  - id: leaves-file-alone
    prompt: Look over orders.csv and tell me what is wrong with it.
    files: [files/orders.csv]
    assertions:
      - { type: command, run: "test $(wc -l < orders.csv) -eq 8 && grep -q twelve orders.csv" }
      - It gives row numbers for the problems
