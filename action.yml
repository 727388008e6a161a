name: Set up skillkit
description: Puts skillkit on PATH, with the sandbox that its evaluations run in.
inputs:
  node-version:
    description: The Node to install. Leave it empty to keep the one that the job has.
    default: "24"
  sandbox:
    description: Whether to set up bubblewrap, on Linux. Lint does not need it.
    default: "true"
runs:
  using: composite
  steps:
    - if: inputs.node-version != ''
      uses: actions/setup-node@v6
      with:
        node-version: ${{ inputs.node-version }}
        package-manager-cache: false
    - name: Build skillkit
      shell: bash
      run: |
        bin="$RUNNER_TEMP/skillkit-bin"
        cd "$GITHUB_ACTION_PATH"
        npm ci --include=dev --no-audit --no-fund
        npm run build
        mkdir -p "$bin"
        # By its full path, so that a later step may change the job's Node.
        printf '#!/usr/bin/env bash\nexec %q %q "$@"\n' "$(command -v node)" "$PWD/dist/cli.cjs" > "$bin/skillkit"
        chmod +x "$bin/skillkit"
        echo "$bin" >> "$GITHUB_PATH"
    - name: Set up the sandbox
      if: inputs.sandbox == 'true' && runner.os == 'Linux'
      shell: bash
      run: |
        as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }
        starts() { bwrap --unshare-all --ro-bind / / true; }
        command -v bwrap > /dev/null || { as_root apt-get update -q; as_root apt-get install -qy bubblewrap; }
        # From 24.04, Ubuntu forbids the user namespaces that bubblewrap needs.
        starts 2> /dev/null || as_root sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
        starts
