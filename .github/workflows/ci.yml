name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # The formatters' versions are Debian 12's. With no CUDA toolkit here, the kernels are only emulated.
    container: debian:12
    timeout-minutes: 90
    env:
      OMPI_ALLOW_RUN_AS_ROOT: 1
      OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: 1
    steps:
      - name: Install git, so that the checkout has its history
        run: |
          apt-get update -qq
          apt-get install -qq -y git ca-certificates
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v4
      - run: .ci/run
