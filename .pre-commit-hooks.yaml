- id: skillkit-lint
  name: skillkit lint
  description: Checks Agent Skills, and the Claude Code files around them.
  entry: skillkit lint
  language: node
  # A change to one file can break a link in another, so the whole tree is linted.
  pass_filenames: false
  always_run: true
