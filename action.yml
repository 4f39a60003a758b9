name: chainbake
description: Turn a chain's upstream release into a tested, attested, reproducible amd64 + arm64 image.
branding:
  icon: box
  color: orange

inputs:
  command:
    description: >-
      `build` runs all stages in this job, or one leg of a plan. `plan` and `merge` go before and after a matrix
      of legs. `merge` with `sources` joins existing images. `verify` audits an image, and `promote` copies one.
      `upgrades` shows each network's next upgrades. `release` attaches an image's binaries to a GitHub Release.
    default: build
  recipes:
    description: Recipe ids or paths, split by commas or lines. Empty means all in the recipes folder.
  ref:
    description: A tag, branch or commit of the chain. Empty means the newest stable release.
  latest:
    description: Build the newest N releases.
  since:
    description: Build every release from this one on.
  flavour:
    description: Flavours as NAME=VALUE, split by commas or lines.
  flavor:
    description: The same as `flavour`.
  platform:
    description: >-
      Platforms, split by commas or lines. Empty means the config's, else each recipe's own. For `verify`, it audits
      only these.
  registry:
    description: >-
      Where to publish, each as HOST/PREFIX, split by commas or lines. Empty means the config's registries, else
      ghcr.io under this repository's owner.
  repo:
    description: >-
      Build from this fork or folder instead of the recipe's repository. For `verify`, the folder or private repository
      that a rebuild may read.
  config:
    description: The config file. Empty means chainbake.toml, else config.toml.
  builder:
    description: >-
      The buildx builder's name or a BuildKit daemon's address. Empty means the config's, else one that is found or
      created.
  force:
    description: '`true` builds again what is published and replaces it. For `promote`, it replaces the target tag; for `release`, a file that is different.'
  no-pin:
    description: '`true` leaves base images unpinned.'
  dry-run:
    description: '`true` builds and checks but publishes nothing. Empty means `true` on a pull request, else `false`.'
  changed-since:
    description: Build only the recipes that changed since this commit of this repository.
  scheduled:
    description: >-
      `true` respects polling intervals and the pauses after a failure. Empty means `true` on the first attempt of a
      scheduled run, else `false`.
  plan:
    description: For a leg's `build` and for `merge`, the `plan` output of the plan step.
  leg:
    description: For `build`, the `leg` of one entry of the plan step's `matrix` output.
  sources:
    description: For `merge` without a plan, the images to join, split by commas or lines.
  tag:
    description: For `merge` with `sources`, the references to write, split by commas or lines.
  annotation:
    description: For `merge` with `sources`, annotations of the index as KEY=VALUE, one a line.
  image:
    description: For `verify`, the image to audit. For `release`, the images to release, split by commas or lines.
  images:
    description: For `release`, in place of `image`, the `images` output of `merge` or `build`.
  node:
    description: For `verify`, the URL of a node's REST API to compare the image's commit, Go, build tags and modules with.
  rebuild:
    description: For `verify`, `true` builds the image again from its recorded pins and compares the digests.
  signed-by:
    description: For `verify`, a GitHub repository as OWNER/REPO. The step fails unless a workflow of it signed the image.
  trusted-root:
    description: For `verify` with `signed-by`, a file of Sigstore roots to use instead of downloading the current ones.
  sbom-dir:
    description: For `verify`, a folder to write each platform's SBOM to.
  from:
    description: For `promote`, the image to copy.
  to:
    description: For `promote`, where to copy it.
  token:
    description: The token for GHCR, GitHub's API and signing. A GITHUB_TOKEN in the step's `env` comes first.
    default: ${{ github.token }}

outputs:
  plan:
    description: From `plan`, the id under which the plan and its digest records travel as artifacts.
  legs:
    description: From `plan`, how many build jobs it needs. Skip the matrix when this is 0.
  unsigned:
    description: From `plan`, how many earlier images wait for a signature. Unless this is 0, run `merge` even with no legs.
  matrix:
    description: From `plan`, a JSON list for `strategy.matrix.include`. Each entry has `leg`, `name` and `runner`.
  images:
    description: >-
      From `merge` of a plan and from a `build` without a plan, a JSON list of each image's `recipe`, `version`, own `tag`,
      `status`, `digest` and written `tags`.
  digest:
    description: The digest of the image that was published, merged, verified or promoted. Of several, the first one's.
  tags:
    description: Every reference that was written, one a line.
  report:
    description: From `verify`, its findings as JSON. From `upgrades`, what `chainbake upgrades --json` prints.

runs:
  using: node24
  main: dist/action/index.js
  post: dist/action/post/index.js
