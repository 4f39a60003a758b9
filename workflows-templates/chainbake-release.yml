name: chainbake release check

on:
  schedule:
    # Not on the hour, when GitHub most often delays or drops scheduled runs.
    - cron: "13,43 * * * *"
  push:
    branches: ["**"]
    paths:
      - .github/workflows/chainbake*.yml
      - .github/actions/chainbake/**

permissions: {}

# One check at a time, so that the next check does not build what this one is building.
concurrency:
  group: chainbake-release-${{ github.ref }}
  cancel-in-progress: false

jobs:
  images:
    if: ${{ github.event_name == 'schedule' || github.ref_name == github.event.repository.default_branch }}
    uses: ./.github/workflows/chainbake.yml # zizmor: ignore[self-repository] act and older runners lack "$/".
    permissions:
      contents: read
      packages: write # Push to GHCR.
      id-token: write # Sign without a key, and log in to a cloud.
      attestations: write # Store the signatures.
    secrets:
      CHAINBAKE_REGISTRY_AUTH: ${{ secrets.CHAINBAKE_REGISTRY_AUTH }}
      REGISTRY_USER: ${{ secrets.REGISTRY_USER }}
      REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
      DOCKERHUB_USERNAME: ${{ secrets.DOCKERHUB_USERNAME }}
      DOCKERHUB_TOKEN: ${{ secrets.DOCKERHUB_TOKEN }}
      CHAINBAKE_GIT_AUTH: ${{ secrets.CHAINBAKE_GIT_AUTH }}
      CHAINBAKE_SSH_KEY: ${{ secrets.CHAINBAKE_SSH_KEY }}
      CHAINBAKE_SSH_KNOWN_HOSTS: ${{ secrets.CHAINBAKE_SSH_KNOWN_HOSTS }}
      GH_USER: ${{ secrets.GH_USER }}
      GH_PAT: ${{ secrets.GH_PAT }}
      TELEGRAM_BOT_TOKEN: ${{ secrets.TELEGRAM_BOT_TOKEN }}
      TELEGRAM_TOKEN: ${{ secrets.TELEGRAM_TOKEN }}
      TELEGRAM_CHAT_ID: ${{ secrets.TELEGRAM_CHAT_ID }}
      CHAINBAKE_WEBHOOK_URL: ${{ secrets.CHAINBAKE_WEBHOOK_URL }}
      CHAINBAKE_PUSHGATEWAY_AUTH: ${{ secrets.CHAINBAKE_PUSHGATEWAY_AUTH }}
