# Pushing a tag such as v1.2.3 tests that commit, makes a GitHub release, and moves v1 to it.
name: Release

on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+"]

permissions: {}

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
          fetch-depth: 0
      - name: Check the tag
        run: .ci/release check "$GITHUB_REF_NAME"

  test:
    needs: check
    uses: ./.github/workflows/ci.yml # zizmor: ignore[self-repository] act and older runners lack "$/".
    permissions:
      contents: read

  audit:
    needs: check
    uses: ./.github/workflows/audit.yml # zizmor: ignore[self-repository] act and older runners lack "$/".
    permissions:
      contents: read

  # The only job that can write. It installs no package.
  publish:
    needs: [test, audit]
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    permissions:
      contents: write # Make the release, and move the major tag.
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Make the release, unless it exists
        run: gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
      - name: Move the major tag
        run: |
          gh auth setup-git
          .ci/release move "$GITHUB_REF_NAME"
