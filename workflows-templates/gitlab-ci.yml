# The form of a manual run. A schedule or an API call can set these too.
# They are inputs because new projects on GitLab.com refuse pipeline variables.
spec:
  inputs:
    recipes:
      description: Recipe ids, split by commas. Empty means all.
      default: ""
    ref:
      description: A tag, branch or commit of the chain. Empty means the newest stable release.
      default: ""
    flavour:
      description: Such as db_backend=pebbledb,running_env=distroless.
      default: ""
    force:
      description: Build again what is published, and replace it.
      options: ["false", "true"]
      default: "false"
---
include:
  - local: /.gitlab/chainbake.yml

stages: [plan, images]

workflow:
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
    - if: $CI_PIPELINE_SOURCE =~ /^(schedule|web|api|trigger)$/

plan:
  extends: [.chainbake, .chainbake-state]
  stage: plan
  # Shared with images, so that the next check does not plan what is still being built.
  resource_group: chainbake-$CI_COMMIT_REF_SLUG
  timeout: 20m
  variables:
    GIT_DEPTH: "0"
    # Not expanded, so that an input cannot name a secret and have it printed.
    CHAINBAKE_RECIPES: { value: "$[[ inputs.recipes ]]", expand: false }
    CHAINBAKE_REF: { value: "$[[ inputs.ref ]]", expand: false }
    CHAINBAKE_FLAVOUR: { value: "$[[ inputs.flavour ]]", expand: false }
    CHAINBAKE_FORCE: "$[[ inputs.force ]]"
  script:
    - node .gitlab/chainbake/dist/cli/index.js gitlab-plan
  artifacts:
    paths: [.chainbake/plan.json, .chainbake/pipeline.yml]
    expire_in: 30 days

images:
  stage: images
  resource_group: chainbake-$CI_COMMIT_REF_SLUG
  variables:
    PARENT_PIPELINE_ID: $CI_PIPELINE_ID
  trigger:
    include:
      - artifact: .chainbake/pipeline.yml
        job: plan
    strategy: depend
