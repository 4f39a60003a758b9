# The jobs that .gitlab-ci.yml and the child pipeline extend.

.chainbake:
  image: docker:28-cli
  variables:
    # Empty means chainbake.toml, else config.toml.
    CHAINBAKE_CONFIG: ""
    # Empty means the config's registries, else this project's.
    CHAINBAKE_REGISTRY: ""
  before_script:
    - command -v node >/dev/null || apk add --no-cache git nodejs

.chainbake-state:
  cache:
    # By branch, so that a merge request cannot replace what the release check remembers.
    key: chainbake-state-$CI_COMMIT_REF_SLUG
    paths: [.chainbake/state]
    when: always

# A job with `needs` does not wait for its stage, so only this one fetches the plan, and passes it to the later stages.
.chainbake-fetch:
  extends: .chainbake
  stage: fetch
  needs:
    - pipeline: $PARENT_PIPELINE_ID
      job: plan
  variables:
    GIT_STRATEGY: none
  before_script: []
  script:
    - test -s .chainbake/plan.json
  artifacts:
    paths: [.chainbake/plan.json]
    expire_in: 30 days

.chainbake-build:
  extends: .chainbake
  stage: build
  timeout: 3h
  services:
    - name: docker:28-dind
      # Without this flag the daemon delays its start to warn about missing TLS, and the job may not find it.
      command: [--tls=false]
  variables:
    DOCKER_HOST: tcp://docker:2375
    DOCKER_TLS_CERTDIR: ""
  script:
    - >-
      node .gitlab/chainbake/dist/cli/index.js build ${CHAINBAKE_CONFIG:+--config "$CHAINBAKE_CONFIG"}
      --plan .chainbake/plan.json --leg "$CHAINBAKE_LEG" --attempt "$CI_JOB_ID" --records .chainbake/records
  artifacts:
    paths: [.chainbake/records]
    when: always
    expire_in: 30 days

.chainbake-merge:
  extends: [.chainbake, .chainbake-state]
  stage: merge
  timeout: 1h
  # Also after failed legs: every complete image gets its tags.
  when: always
  script:
    - >-
      node .gitlab/chainbake/dist/cli/index.js merge ${CHAINBAKE_CONFIG:+--config "$CHAINBAKE_CONFIG"}
      --plan .chainbake/plan.json --records .chainbake/records --state .chainbake/state
