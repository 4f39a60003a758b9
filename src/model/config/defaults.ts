export const DEFAULT_SBOM_SCANNER = 'docker/buildkit-syft-scanner:1.12.0'

/** The config where there is no file. The schema takes its defaults from here, and is built only for a file. */
export function defaultConfig() {
  return {
    config_version: 1 as const,
    recipes_dir: 'recipes',
    registries: [],
    runners: {},
    flavours: {},
    releases: {},
    recipes: {},
    builder: { image: 'moby/buildkit:v0.35.1', driver_opts: [], emulation: false },
    attestations: {
      sbom: true,
      sbom_build_stage: false,
      provenance: true,
      oci_artifact: true,
      sign: 'auto' as const,
      push_signatures: false,
    },
    cache: { backend: 'auto' as const, from: [], to: [] },
    notifier: { enabled: true, level: 'results' as const },
    metrics: {},
    workflows: { login_steps: [] },
  }
}
