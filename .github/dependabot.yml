version: 2

updates:
  # An update of a bundled package fails CI until "npm run bundle" is run on its branch.
  - package-ecosystem: npm
    directory: /
    schedule:
      interval: weekly
    cooldown:
      default-days: 7
    groups:
      minor-and-patch:
        update-types: [minor, patch]
    ignore:
      # ncc cannot run with TypeScript 7.
      - dependency-name: typescript
        update-types: ["version-update:semver-major"]

  - package-ecosystem: gomod
    directory: /converter
    schedule:
      interval: weekly
    cooldown:
      default-days: 7
    groups:
      converter:
        patterns: ["*"]
    ignore:
      # The Cosmos SDK pins this version for every node.
      - dependency-name: github.com/syndtr/goleveldb

  # The templates become the users' workflows, so their actions are updated too.
  - package-ecosystem: github-actions
    directories: [/, /workflows-templates]
    schedule:
      interval: weekly
    cooldown:
      default-days: 7
    groups:
      actions:
        patterns: ["*"]
