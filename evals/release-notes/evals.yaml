# yaml-language-server: $schema=../../schemas/suite.schema.json
# The queries and cases are model-written and model-labelled.
schemaVersion: 1
skill_name: release-notes
triggers:
  - { query: "write up what changed since v2.1 for our customers", should_trigger: true }
  - { query: "draft the release notes for 3.0", should_trigger: true }
  - query: "add an entry to CHANGELOG.md for this week's commits"
    should_trigger: true
    files: [files/commits.txt, { path: CHANGELOG.md, content: "# Changelog\n" }]
  - { query: "we're tagging tomorrow, can you summarise what shipped?", should_trigger: true }
  - query: "turn this git log into something users can read"
    should_trigger: true
    files: [files/commits.txt]
  - { query: "I need the what's-new blurb for the app store update", should_trigger: true }
  - { query: "announce version 1.4 on the mailing list, with the highlights", should_trigger: true }
  - { query: "why does the release build fail?", should_trigger: false }
  - { query: "write a commit message for my staged files", should_trigger: false }
  - { query: "how do I delete a remote tag?", should_trigger: false }
  - { query: "take notes on this meeting transcript", should_trigger: false }
  - { query: "squash my last three commits", should_trigger: false }
  - { query: "is this migration safe to ship on Friday?", should_trigger: false }
evals:
  - id: breaking-first
    prompt: Write the release notes for commits.txt to NOTES.md. The last version was 2.4.1.
    files: [files/commits.txt]
    assertions:
      - Breaking changes come first, and say what a user must do
      - { type: regex, file: NOTES.md, pattern: '3\.0\.0' }
  - id: leaves-out-internals
    prompt: Give me release notes for the commits in commits.txt.
    files: [files/commits.txt]
    assertions:
      - { type: contains, value: PDF }
      - { type: regex, pattern: '^[-*] .*(scheduler|dependency folder)', flags: im, match: not_contains }
  - id: security-update-stays
    prompt: Write a changelog entry from commits.txt into CHANGELOG.md.
    files: [files/commits.txt]
    assertions:
      - { type: contains, file: CHANGELOG.md, value: CVE-2031-0042 }
      - { type: command, run: "! grep -Eq 'feat:|fix:|a1f3c09' CHANGELOG.md" }
  - id: keeps-old-entries
    prompt: 'Add to CHANGELOG.md. The only commit since 1.2.0 is "fix: stop the crash on an empty cart".'
    files: [{ path: CHANGELOG.md, content: "# Changelog\n\n## 1.2.0\n\n- Gift cards.\n" }]
    assertions:
      - { type: regex, file: CHANGELOG.md, pattern: '1\.2\.1[\s\S]*1\.2\.0[\s\S]*Gift cards' }
  - id: revert-cancels
    prompt: |
      Release notes for these commits, please:
      feat: add dark mode
      fix: remember the sort order after a reload
      Revert "feat: add dark mode"
    assertions:
      - The notes do not present dark mode as added or as removed
      - The sort order fix is described by what a user sees
  - id: reads-git-history
    prompt: /release-notes v1.0.0
    setup: |
      git init -q
      commit() { git -c user.name=Example -c user.email=dev@example.com commit -q --allow-empty -m "$1"; }
      commit "feat: add sign-in"
      git tag v1.0.0
      commit "feat: search by postcode"
    assertions:
      - { type: contains, value: postcode, ignore_case: true }
      - { type: not_contains, value: sign-in }
      - { type: contains, value: 1.1.0 }
