# Makes docs/results again from the public data, and offers the pages for download. It commits nothing.
name: Results

on:
  workflow_dispatch:
  schedule:
    - cron: "0 3 1 * *"

permissions:
  contents: read

jobs:
  results:
    runs-on: ubuntu-latest
    # Debian 12 has Python 3.11, and packages of every server that the tests start.
    container: rust:1.95-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/cache@v4
        with:
          path: datasets/public
          key: datasets-${{ hashFiles('datasets/manifest.toml') }}
      - run: cargo xtask datasets
      - run: cargo xtask reproduce
      - name: Say what has changed
        run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          git diff --stat docs/results >>"$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        with:
          name: results
          path: docs/results
