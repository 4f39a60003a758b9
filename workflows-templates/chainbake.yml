name: chainbake

on:
  workflow_call:
    inputs:
      recipes:
        description: Recipe ids, split by commas. Empty means all.
        type: string
        default: ""
      ref:
        description: A tag, branch or commit of the chain. Empty means the newest stable release.
        type: string
        default: ""
      latest:
        description: Build the newest N releases.
        type: string
        default: ""
      since:
        description: Build every release from this one on.
        type: string
        default: ""
      flavour:
        description: Such as db_backend=pebbledb,running_env=distroless.
        type: string
        default: ""
      platform:
        description: Such as linux/arm64. Empty means the recipe's own.
        type: string
        default: ""
      registry:
        description: Where to publish, as HOST/PREFIX. Empty means the config's, else GHCR.
        type: string
        default: ""
      repo:
        description: Build from this fork instead of the recipe's repository.
        type: string
        default: ""
      config:
        description: The config file. Empty means chainbake.toml, else config.toml.
        type: string
        default: ""
      changed-since:
        description: Build only the recipes that changed since this commit.
        type: string
        default: ""
      force:
        description: Build again what is published, and replace it.
        type: boolean
        default: false
      dry-run:
        description: Build and check, but publish nothing. The default is true on a pull request.
        type: boolean
        default: ${{ startsWith(github.event_name, 'pull_request') || github.event_name == 'merge_group' }}
      scheduled:
        description: Respect polling intervals and the pauses after a failure. The default is true on a schedule, but not in a re-run.
        type: boolean
        default: ${{ github.event_name == 'schedule' && github.run_attempt == '1' }}
    secrets:
      CHAINBAKE_REGISTRY_AUTH:
        description: Logins for any registries, one HOST=USER:PASSWORD a line.
      REGISTRY_USER:
        description: The user of the first registry that has no other login.
      REGISTRY_PASSWORD:
        description: The password that goes with REGISTRY_USER.
      DOCKERHUB_USERNAME:
        description: The user on Docker Hub.
      DOCKERHUB_TOKEN:
        description: An access token for Docker Hub.
      CHAINBAKE_GIT_AUTH:
        description: Logins for private source, one HOST=USER:TOKEN a line.
      CHAINBAKE_SSH_KEY:
        description: A private key that reads source over SSH.
      CHAINBAKE_SSH_KNOWN_HOSTS:
        description: The known_hosts lines of those SSH servers.
      GH_USER:
        description: The user that goes with GH_PAT.
      GH_PAT:
        description: A token that reads private source on GitHub.
      TELEGRAM_BOT_TOKEN:
        description: The Telegram bot's token.
      TELEGRAM_TOKEN:
        description: The same as TELEGRAM_BOT_TOKEN.
      TELEGRAM_CHAT_ID:
        description: The chat that the bot writes to.
      CHAINBAKE_WEBHOOK_URL:
        description: An incoming webhook of Slack or Discord, or any URL that takes JSON.
      CHAINBAKE_PUSHGATEWAY_AUTH:
        description: USER:PASSWORD for the Pushgateway.
    outputs:
      images:
        description: A JSON list of each image's recipe, version, tag, status, digest and tags. Empty on an idle run.
        value: ${{ jobs.merge.outputs.images }}

# build and merge take their permissions from the caller, since GitHub refuses to start a workflow that asks for
# more than it was given, and a pull request gives only read access.
jobs:
  plan:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    permissions:
      contents: read
      packages: read # See what GHCR has already.
    outputs:
      plan: ${{ steps.chainbake.outputs.plan }}
      legs: ${{ steps.chainbake.outputs.legs }}
      matrix: ${{ steps.chainbake.outputs.matrix }}
      unsigned: ${{ steps.chainbake.outputs.unsigned }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
          fetch-depth: ${{ inputs.changed-since == '' && '1' || '0' }}
      - name: Plan
        id: chainbake
        uses: ./.github/actions/chainbake # zizmor: ignore[self-repository] act and older runners lack "$/".
        with:
          command: plan
          recipes: ${{ inputs.recipes }}
          ref: ${{ inputs.ref }}
          latest: ${{ inputs.latest }}
          since: ${{ inputs.since }}
          flavour: ${{ inputs.flavour }}
          platform: ${{ inputs.platform }}
          registry: ${{ inputs.registry }}
          repo: ${{ inputs.repo }}
          config: ${{ inputs.config }}
          changed-since: ${{ inputs.changed-since }}
          force: ${{ inputs.force }}
          dry-run: ${{ inputs.dry-run }}
          scheduled: ${{ inputs.scheduled }}
        env:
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

  build:
    name: build ${{ matrix.name }}
    needs: plan
    # An empty matrix is an error, not a skip. One that was lost on the way is reported by merge.
    if: ${{ needs.plan.outputs.legs != '0' && needs.plan.outputs.matrix != '' }}
    strategy:
      fail-fast: false
      matrix:
        include: ${{ fromJSON(needs.plan.outputs.matrix || '[]') }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Build
        id: chainbake
        uses: ./.github/actions/chainbake # zizmor: ignore[self-repository] act and older runners lack "$/".
        with:
          command: build
          plan: ${{ needs.plan.outputs.plan }}
          leg: ${{ matrix.leg }}
          config: ${{ inputs.config }}
        env:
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

  merge:
    needs: [plan, build]
    # Also after failed legs: every complete image gets its tags. With no legs, it signs what an earlier run could not.
    if: >-
      ${{ !cancelled() && ((needs.plan.result == 'success' && needs.plan.outputs.legs != '0')
      || (needs.plan.outputs.plan != '' && needs.plan.outputs.unsigned != '0')) }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    outputs:
      images: ${{ steps.chainbake.outputs.images }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Merge
        id: chainbake
        uses: ./.github/actions/chainbake # zizmor: ignore[self-repository] act and older runners lack "$/".
        with:
          command: merge
          plan: ${{ needs.plan.outputs.plan }}
          config: ${{ inputs.config }}
        env:
          CHAINBAKE_REGISTRY_AUTH: ${{ secrets.CHAINBAKE_REGISTRY_AUTH }}
          REGISTRY_USER: ${{ secrets.REGISTRY_USER }}
          REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
          DOCKERHUB_USERNAME: ${{ secrets.DOCKERHUB_USERNAME }}
          DOCKERHUB_TOKEN: ${{ secrets.DOCKERHUB_TOKEN }}
          TELEGRAM_BOT_TOKEN: ${{ secrets.TELEGRAM_BOT_TOKEN }}
          TELEGRAM_TOKEN: ${{ secrets.TELEGRAM_TOKEN }}
          TELEGRAM_CHAT_ID: ${{ secrets.TELEGRAM_CHAT_ID }}
          CHAINBAKE_WEBHOOK_URL: ${{ secrets.CHAINBAKE_WEBHOOK_URL }}
          CHAINBAKE_PUSHGATEWAY_AUTH: ${{ secrets.CHAINBAKE_PUSHGATEWAY_AUTH }}
