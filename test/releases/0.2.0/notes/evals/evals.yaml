schemaVersion: 1
skill_name: notes
thresholds: { hit_rate: 0.5 }
triggers:
  - { query: take a note, should_trigger: true }
evals:
  - id: one
    prompt: take a note
    files: [{ path: in.txt, content: text }]
    assertions: [It is done, { type: file_exists, path: out.txt }]
