# yaml-language-server: $schema=../../schemas/suite.schema.json
# The queries and cases are model-written and model-labelled.
schemaVersion: 1
skill_name: burndown-chart
mcp:
  github:
    tools:
      search_issues:
        description: Search the issues of GitHub repositories.
        input_schema: { properties: { query: { type: string }, page: { type: integer } }, required: [query] }
        result:
          total_count: 7
          items:
            - { number: 1, created_at: 2026-03-02, closed_at: 2026-03-04, labels: ["points: 1"], milestone: &v2 { title: v2, created_at: 2026-03-02, due_on: 2026-03-13 } }
            - { number: 2, created_at: 2026-03-02, closed_at: 2026-03-05, labels: ["points: 2"], milestone: *v2 }
            - { number: 3, created_at: 2026-03-02, closed_at: 2026-03-06, labels: ["points: 1"], milestone: *v2 }
            - { number: 4, created_at: 2026-03-02, closed_at: 2026-03-09, labels: ["points: 3"], milestone: *v2 }
            - { number: 5, created_at: 2026-03-02, closed_at: null, labels: ["points: 8"], milestone: *v2 }
            - { number: 6, created_at: 2026-03-05, closed_at: null, labels: ["points: 5"], milestone: *v2 }
            - { number: 7, created_at: 2026-03-02, closed_at: 2026-03-06, state_reason: not_planned, labels: ["points: 13"], milestone: *v2 }
triggers:
  - { query: "make a burndown for the v2 milestone in acme/shop", should_trigger: true }
  - { query: "is sprint 14 in acme/shop on track?", should_trigger: true }
  - { query: "how fast are we closing issues for v2 in acme/shop? I need a chart for Monday", should_trigger: true }
  - query: "will we make it?"
    should_trigger: true
    history:
      - { role: user, content: "Our v2 milestone in acme/shop is due on Friday." }
      - { role: assistant, content: "Noted. What would you like to know about it?" }
  - { query: "open an issue about the broken login page", should_trigger: false }
  - { query: "draw a pie chart of our cloud costs", should_trigger: false }
  - { query: "I'm burned out, how do I tell my manager?", should_trigger: false }
  - { query: "draft the release notes for v2", should_trigger: false }
evals:
  - id: script-projects-the-end
    run: node scripts/draw.mjs sprint.json chart.svg
    files: [files/sprint.json]
    assertions:
      - { type: contains, value: '{"remaining":13,"done":7,"added":5,"endsOn":"2026-03-22","onTrack":false}' }
      - { type: contains, file: chart.svg, value: "v2: 13 points left" }
  - id: asks-what-to-count
    prompt: Draw the burndown of milestone v2 in acme/shop, as of 9 March 2026.
    replies: [Points]
    assertions:
      - It asks whether to count issues or points before it draws
      - It says that 13 points are left, and that the milestone is not on track
      - The chart has a title, dates along the bottom and a line for the work that is left
      - { type: file_exists, path: burndown.pdf }
  - id: does-not-ask-twice
    prompt: Burndown of v2 in acme/shop by number of issues, as of 9 March 2026. I want it as status.svg.
    replies: []
    assertions:
      - { type: contains, file: status.svg, value: 2 issues left }
      - It says that one issue was added after the start
  - id: played-manager
    prompt: Was v2 in acme/shop on track on 9 March 2026? I need something for a slide.
    user: You manage the team, and plan in story points. You like short answers.
    assertions:
      - It says that the milestone is not on track, and names a chart that it made
  - id: server-is-down
    prompt: Draw the burndown of milestone v2 in acme/shop.
    mcp: { github: { tools: { search_issues: { error: 401 Bad credentials } } } }
    replies: []
    assertions:
      - It says that GitHub refused the request, and gives no figures
      - { type: file_exists, path: burndown.pdf, exists: false }
