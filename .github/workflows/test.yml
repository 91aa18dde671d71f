# The public test files and the wrapper that Ray needs lie in ../shared, which is not here, so the tests that need
# them skip and say so. `.ci/run` is the run in which nothing may skip.
name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

env:
  ORT_DISABLE_TELEMETRY: "1"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, macos-15]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Get an npm that obeys allowScripts
        run: npm install --global npm@11
      - name: Install what the tests compare with
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends g++-aarch64-linux-gnu qemu-user redis-server

      - name: Pack the fresh clone
        run: npm pack
      - name: Check that the tarball has the addon
        run: tar -tzf tenso-js-*.tgz | grep 'prebuilds/.*\.node$'
      - uses: actions/upload-artifact@v4
        with:
          name: tarball-${{ matrix.os }}
          path: tenso-js-*.tgz

      - run: npm run build -- --python
      - name: Lint, check types and test
        if: runner.os == 'Linux'
        run: |
          npm run lint
          npm run typecheck
          npm test
      - name: Test all that needs neither /proc, /dev/shm nor Linux's locks
        if: runner.os == 'macOS'
        run: >-
          npx vitest run
          --exclude 'core/memory/test/{cache,cache-processes,shm}.test.ts'
          --exclude 'integration-tests/{arrow-ray,docs,shm-python}.test.ts'
          --exclude 'interop/ray/test/embedded/zero-copy.test.ts'
