name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions: {}

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    permissions:
      contents: read
    # The lab wants Debian 12 as root, and runs containers of its own, which runc cannot start in a private cgroup
    # namespace. It installs under HOME, which the runner mounts from its disk, so overlayfs works there.
    container:
      image: node:20-bookworm # zizmor: ignore[unpinned-images] The job holds no secret and publishes nothing.
      options: --privileged --cgroupns=host --init
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
          # A test runs the dist of an earlier commit.
          fetch-depth: 0
      - uses: actions/setup-go@b7ad1dad31e06c5925ef5d2fc7ad053ef454303e # v7.0.0
        with:
          go-version: "1.26"
          cache: false
      # git refuses a repository, and ssh a home, that belongs to another user.
      - name: Give root the runner's folders
        run: chown -R root:root "$GITHUB_WORKSPACE" "$HOME"
      - name: Lint, type check and test
        run: bash .ci/run
