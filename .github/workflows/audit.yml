# Fails when a package that is bundled in dist has a known vulnerability.
name: Audit

on:
  schedule:
    - cron: "17 5 * * *"
  pull_request:
    paths: [package.json, package-lock.json, dist/*/licenses.txt]
  workflow_dispatch:
  workflow_call:

permissions: {}

jobs:
  audit:
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Audit the bundled packages
        run: npm run audit
