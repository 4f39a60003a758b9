# With workflows.github_releases, init adds this job to the workflows that publish.
jobs:
  binaries:
    needs: images
    # Also when another image failed.
    if: ${{ !cancelled() && needs.images.outputs.images != '' }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: write # Create releases.
      packages: read # Pull from GHCR.
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Release
        uses: ./.github/actions/chainbake # zizmor: ignore[self-repository] act and older runners lack "$/".
        with:
          command: release
          images: ${{ needs.images.outputs.images }}
        env:
          CHAINBAKE_REGISTRY_AUTH: ${{ secrets.CHAINBAKE_REGISTRY_AUTH }}
          REGISTRY_USER: ${{ secrets.REGISTRY_USER }}
          REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
          DOCKERHUB_USERNAME: ${{ secrets.DOCKERHUB_USERNAME }}
          DOCKERHUB_TOKEN: ${{ secrets.DOCKERHUB_TOKEN }}
